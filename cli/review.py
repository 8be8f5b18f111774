def approve() -> None:
    raise NotImplementedError


def reject() -> None:
    raise NotImplementedError
