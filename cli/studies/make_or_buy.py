def make_or_buy() -> None:
    raise NotImplementedError
