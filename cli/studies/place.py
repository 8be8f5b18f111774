def place() -> None:
    raise NotImplementedError
