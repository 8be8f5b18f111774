def publish() -> None:
    raise NotImplementedError


def rollback() -> None:
    raise NotImplementedError
