def lots() -> None:
    raise NotImplementedError
