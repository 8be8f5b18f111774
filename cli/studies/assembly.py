def assembly() -> None:
    raise NotImplementedError
