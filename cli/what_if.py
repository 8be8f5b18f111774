def what_if() -> None:
    raise NotImplementedError
