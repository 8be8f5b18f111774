"""From the calculated figures to the ones that go to the ERP."""
