"""A real SFTP server on loopback."""

import os
import socket
import threading
from contextlib import suppress

import paramiko
import pytest

PASSWORD = "Zx9@q/r:%41 k#w"
KEY = paramiko.ECDSAKey.generate()


class Door(paramiko.ServerInterface):
    def check_auth_password(self, username, password):
        return paramiko.AUTH_SUCCESSFUL if password == PASSWORD else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED


class Shelf(paramiko.SFTPServerInterface):
    def __init__(self, server, root):
        self.at = lambda path: root / path.lstrip("/")

    def stat(self, path):
        if not self.at(path).exists():
            return paramiko.SFTP_NO_SUCH_FILE
        return paramiko.SFTPAttributes.from_stat(self.at(path).stat(), self.at(path).name)

    lstat = stat

    def list_folder(self, path):
        return [self.stat(f"{path}/{each.name}") for each in self.at(path).iterdir()]

    def mkdir(self, path, attr):
        self.at(path).mkdir()
        return paramiko.SFTP_OK

    def posix_rename(self, old, new):
        self.at(old).rename(self.at(new))
        return paramiko.SFTP_OK

    def open(self, path, flags, attr):
        handle = paramiko.SFTPHandle(flags)
        handle.writefile = os.fdopen(os.open(self.at(path), flags), "wb")
        return handle


@pytest.fixture
def shelf(cleared, tmp_path, monkeypatch):
    def serve():
        with suppress(paramiko.SSHException, EOFError, OSError):
            while True:
                transport = paramiko.Transport(listener.accept()[0])
                transport.add_server_key(KEY)
                transport.set_subsystem_handler("sftp", paramiko.SFTPServer, Shelf, tmp_path)
                transport.start_server(server=Door())

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        monkeypatch.setenv("SFTP_PASSWORD", PASSWORD)
        place = f"127.0.0.1:{listener.getsockname()[1]}"
        cleared.settings["publish.to"] = f"sftp://erp:${{SFTP_PASSWORD}}@{place}/erp/in"
        cleared.settings["publish.options.fingerprint"] = KEY.fingerprint
        yield tmp_path / "erp" / "in"
        listener.shutdown(socket.SHUT_RDWR)


def test_the_nights_files_arrive_in_one_folder(cleared, shelf):
    result = cleared.command("publish")
    assert (result.code, "Zx9" in result.said) == (0, False), result.said
    (upload,) = shelf.iterdir()
    (file,) = upload.glob("csv/*.csv")
    assert not upload.name.startswith(".")
    assert file.read_bytes() == (cleared.root / "out/upload/csv" / file.name).read_bytes()


def test_an_unknown_server_gets_nothing(cleared, shelf):
    del cleared.settings["publish.options.fingerprint"]
    result = cleared.command("publish")
    assert (result.code, KEY.fingerprint in result.complaint, shelf.exists()) == (2, True, False)
