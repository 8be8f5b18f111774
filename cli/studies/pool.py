def pool() -> None:
    raise NotImplementedError
