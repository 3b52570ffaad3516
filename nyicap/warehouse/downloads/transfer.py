"""Fetching one address, within limits of time and size."""

import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass

import requests
import urllib3

from nyicap import __version__
from nyicap.inputs.readers.sheets import MAX_FILE_BYTES

#: Doubles with each retry.
FIRST_WAIT_SECONDS = 2.0
#: A server that asks for a longer pause is left alone until the next download.
LONGEST_WAIT_SECONDS = 300
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)
_BY_HAND = "Save the file from a browser into raw/; --dry-run lists its address"


@dataclass(frozen=True)
class FetchedFile:
    content: bytes
    #: Whether the server marked the end. If not, a broken connection looks like a whole file.
    is_known_whole: bool


class TransferError(Exception):
    """An address gave no file."""


class AbsentError(TransferError):
    """The server has no such file."""


class UnreachableError(TransferError):
    """The server is down, slow or busy, which may pass."""

    def __init__(
        self, cause: str, wait_seconds: float = 0, concerns_one_file: bool = False
    ) -> None:
        super().__init__(cause)
        self.wait_seconds = wait_seconds
        #: Whether the server answered, and may well give other files.
        self.concerns_one_file = concerns_one_file


class TurnedAwayError(TransferError):
    """The server gives its files to browsers only."""


def fetch(url: str, timeout_seconds: float, retries: int) -> FetchedFile:
    """Fetch the address, and after a passing failure wait and try again."""
    # urllib3's own retries end with the headers, and would miss a body that is cut short.
    for attempt in range(retries):
        try:
            return _attempt(url, timeout_seconds)
        except UnreachableError as error:
            if (asked := error.wait_seconds) > LONGEST_WAIT_SECONDS:
                cause = f"{error}, and asks for a pause of {asked:,.0f} s"
                raise UnreachableError(cause) from None
            time.sleep(max(asked, FIRST_WAIT_SECONDS * 2**attempt))
    return _attempt(url, timeout_seconds)


def _attempt(url: str, seconds: float) -> FetchedFile:
    """Fetch the address once, within `seconds` in all.

    Another thread receives it, since a socket's time-out starts anew with each byte.
    """
    outcome: Future[FetchedFile] = Future()

    def receive() -> None:
        try:
            outcome.set_result(_receive(url, seconds))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=receive, daemon=True).start()
    try:
        return outcome.result(seconds)
    except (TimeoutError, requests.Timeout, urllib3.exceptions.TimeoutError):
        raise UnreachableError(f"timed out after {seconds:g} s") from None
    except requests.TooManyRedirects:
        raise TransferError("the server redirects without end") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError, ValueError) as error:
        raise UnreachableError(f"the connection failed ({type(error).__name__})") from None


def _receive(url: str, seconds: float) -> FetchedFile:
    """Read the server's answer. Raise once it is too large or too late."""
    deadline, content = time.monotonic() + seconds, bytearray()

    def keep_to_limits(response: requests.Response, **_: object) -> None:
        if response.is_redirect:
            response.close()  # Else requests would read its body, however long.
        if time.monotonic() > deadline:
            response.close()
            raise TimeoutError

    with requests.get(
        url,
        headers={"User-Agent": f"nyicap/{__version__}"},
        hooks={"response": keep_to_limits},
        stream=True,
        timeout=seconds,
    ) as response:
        _check_status(response)
        while chunk := response.raw.read1(1 << 16, decode_content=True):
            content += chunk
            if len(content) > MAX_FILE_BYTES:
                raise TransferError(f"it is over {MAX_FILE_BYTES >> 20} MB")
            keep_to_limits(response)
        is_marked = response.raw.chunked or response.raw.length_remaining == 0
    return FetchedFile(bytes(content), is_marked)


def _check_status(response: requests.Response) -> None:
    """Raise the TransferError that a status other than 200 stands for."""
    cause = f"the server answered {response.status_code}"
    if response.status_code in _WORTH_RETRYING:
        asked = None
        with suppress(urllib3.exceptions.InvalidHeader):
            asked = urllib3.Retry().get_retry_after(response.raw)
        raise UnreachableError(cause, asked or 0, response.status_code >= 500 and not asked)
    if response.status_code in (404, 410):
        raise AbsentError(cause)
    if response.status_code == 202:
        raise TurnedAwayError(
            f"{cause} and sent no file, as NYISO's does to some hosts. {_BY_HAND}"
        )
    if response.status_code == 403:
        raise TransferError(f"{cause}. {_BY_HAND}")
    if response.status_code != 200:
        raise TransferError(cause)
