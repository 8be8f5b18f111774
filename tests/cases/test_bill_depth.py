def chain(plant, levels):
    plant.item("L0")
    plant.history("L0", 10, weeks=4)
    for level in range(levels):
        plant.item(f"L{level + 1}")
        plant.line(f"L{level}", f"L{level + 1}")
    return plant


def test_a_bill_may_be_a_hundred_levels_deep_and_no_more(new_plant):
    assert chain(new_plant(), 100).command("check", "--as-of", "2027-03-01").code == 0
    assert "over 100 levels deep, down to L101 under L100" in chain(new_plant(), 3000).refusal()
