"""Web addresses: fetch small documents, try again after a passing fault, and keep secrets."""

import datetime
import functools
import logging
import re
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast
from urllib.parse import urlsplit

from landsharp.errors import LandsharpError
from landsharp.readers.storage import confinement, limits
from landsharp.readers.storage.documents import is_web_page

Result = TypeVar("Result")

ATTEMPTS = 4
ATTEMPTS_WHEN_LIMITED = 8
"""A rate limit lasts longer than a hiccup. These attempts span most of a minute."""
FIRST_WAIT_SECONDS = 0.4
"""Each further wait is twice as long, unless the server asks for more."""
LONGEST_WAIT_SECONDS = 120
LONGEST_CONFINED_WAIT_SECONDS = 20
"""A hosted server has other visitors to attend to."""
PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
LOGIN_STATUSES = (401, 402, 403, 409)
"""Azure's storage answers 409 to a request that has no signature."""

_DOWNLOAD_IT = "Download the product with your account, and give its folder."
_LOGIN = re.compile(r"(?<=://)[^/\s]*@")
_QUERY = re.compile(r"\?[^\s'\"]*[^\s'\".,:;)]")
_LOGGERS_OF_ADDRESSES = ("rasterio._env", "rasterio._err", "rasterio._io", "urllib3.connectionpool")


class PassingFault(LandsharpError):
    """A busy server or a broken connection: the same request may well succeed in a moment."""

    wait_seconds = 0.0
    """How long the server asked to be left alone."""
    is_rate_limit = False


class ServiceUnavailable(LandsharpError):
    """A rate limit that lasts, or no signatures. That is no fault of one scene, so a series stops.

    Going on would skip scene after scene, and keep asking a server that wants to be left alone.
    """


class NeedsLogin(LandsharpError):
    """The server wants an account, a payment or a fresh signature."""


def is_remote(address: str) -> bool:
    """Whether `address` is on the web, and not a path."""
    return address.lower().startswith(("http://", "https://"))


def without_query(address: str) -> str:
    """The address as messages and tags may show it: without a signature or a login."""
    return _LOGIN.sub("", address.split("?")[0])


def without_secrets(text: str) -> str:
    """Another library's message, with the queries and logins taken out of its addresses."""
    return _LOGIN.sub("", _QUERY.sub("", text))


def censor(error: BaseException | None) -> None:
    """Take the secrets out of an error and of its causes, all of which a traceback shows."""
    if error is None:
        return
    parts = [without_secrets(part) if isinstance(part, str) else part for part in error.args]
    # rasterio's errors have read-only `args`, and a second copy of GDAL's words in `errmsg`.
    BaseException.__init__(error, *parts)
    if isinstance(message := vars(error).get("errmsg"), str):
        vars(error)["errmsg"] = without_secrets(message)
    censor(error.__cause__)
    if error.__context__ is not error.__cause__:
        censor(error.__context__)


@functools.cache
def censor_logs() -> None:
    """Keep secrets out of what GDAL and urllib3 log, such as the address that they try again."""

    def censored(record: logging.LogRecord) -> bool:
        record.msg, record.args = without_secrets(record.getMessage()), None
        return True

    for name in _LOGGERS_OF_ADDRESSES:
        logging.getLogger(name).addFilter(censored)


def with_retries(request: Callable[[], Result]) -> Result:
    """What `request` returns. After a `PassingFault` it is made again, with back-off."""
    import tenacity

    back_off = tenacity.wait_exponential(FIRST_WAIT_SECONDS) + tenacity.wait_random(
        0, FIRST_WAIT_SECONDS / 2
    )

    longest = LONGEST_CONFINED_WAIT_SECONDS if confinement.is_confined() else LONGEST_WAIT_SECONDS

    def fault_of(state: tenacity.RetryCallState) -> PassingFault:
        return cast(PassingFault, state.outcome and state.outcome.exception())

    def wait(state: tenacity.RetryCallState) -> float:
        return max(back_off(state), fault_of(state).wait_seconds)

    def stop(state: tenacity.RetryCallState) -> bool:
        fault = fault_of(state)
        is_patient = fault.is_rate_limit and not confinement.is_confined()
        attempts = ATTEMPTS_WHEN_LIMITED if is_patient else ATTEMPTS
        # Asking again sooner than the server allows would only prolong its ban.
        return state.attempt_number >= attempts or fault.wait_seconds > longest

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(PassingFault),
        stop=stop,
        wait=wait,
        reraise=True,
    )
    try:
        return retrying(request)
    except PassingFault as fault:
        if fault.is_rate_limit:
            raise ServiceUnavailable(str(fault)) from None
        raise


def unreadable(address: str, error: BaseException) -> LandsharpError:
    """What to raise when GDAL fails on a raster at `address`. It also censors `error`.

    GDAL reports a refusal, a login page and a reply that broke off alike, as a damaged file, and
    ignores `Retry-After`. So the server is asked for the file's first bytes to learn the reason.
    """
    censor(error)
    while error.__cause__ is not None:
        error = error.__cause__
    cause = str(error).strip(". \n")
    message = f"Cannot read {without_query(address)}: {cause}. Check the connection."
    if re.search(r"timed out|too slow|resolve|connect to", cause):
        return LandsharpError(message)
    try:
        _fetch_once(address, first_bytes=True)
    except LandsharpError as reason:
        reason.__context__ = None
        return reason
    return PassingFault(message)


def is_cut_json(content: bytes) -> bool:
    """Whether a JSON object breaks off. A reply need not state its length, so this is the sign."""
    content = content.strip()
    return content.startswith(b"{") and not content.endswith(b"}")


def fetch(address: str) -> bytes:
    """The whole document. A confined server follows no redirect, which could lead anywhere."""
    return with_retries(lambda: _fetch_once(address))


def _fetch_once(address: str, *, first_bytes: bool = False) -> bytes:
    from http.client import HTTPException, IncompleteRead
    from urllib.error import HTTPError

    shown = without_query(address)
    try:
        content = _download(address, first_bytes)
    except HTTPError as error:
        error.close()
        refusal = refusal_of(shown, error.code, error.headers.get("Retry-After", ""))
    except (OSError, HTTPException, ValueError) as error:
        reason = getattr(error, "reason", error)
        broke_off = isinstance(reason, IncompleteRead | ConnectionError)
        if broke_off and not isinstance(reason, ConnectionRefusedError):
            refusal = PassingFault(f"The reply from {shown} kept breaking off. Try again later.")
        else:
            # A signature with a space in it would outlast `without_secrets`.
            cause = without_secrets(str(reason).partition("?")[0])
            if "@" in address.partition("://")[2].partition("/")[0]:
                cause = "a login within the address is not supported"
            refusal = LandsharpError(
                f"Cannot fetch {shown}: {cause}. Check the address and the connection."
            )
    else:
        if not is_web_page(content):
            return content
        # USGS and NASA redirect to their login page, which then answers 200.
        refusal = NeedsLogin(
            f"{shown} answered with a web page instead of the file, so it most likely needs a "
            f"login. {_DOWNLOAD_IT}"
        )
    # Raised out here, it has no cause that could hold the whole address.
    raise refusal


def _download(address: str, first_bytes: bool) -> bytes:
    import urllib.request
    from http.client import IncompleteRead

    class NoRedirects(urllib.request.HTTPRedirectHandler):
        def redirect_request(self, *arguments: Any, **keywords: Any) -> None:
            return None

    if not urlsplit(address).hostname:
        raise ValueError("it names no host")
    opener = urllib.request.build_opener(*([NoRedirects] if confinement.is_confined() else []))
    deadline = time.monotonic() + limits.TIMEOUT_SECONDS
    content = bytearray()
    request = urllib.request.Request(
        address, headers={"Range": "bytes=0-1023"} if first_bytes else {}
    )
    with opener.open(request, timeout=limits.TIMEOUT_SECONDS) as reply:
        if first_bytes:
            return bytes(reply.read(1024))
        while part := reply.read1(2**16):
            content += part
            if len(content) > limits.METADATA_BYTES:
                return bytes(content)
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
        # `length` is what the server announced and has not sent; None if it announced nothing.
        if reply.length or (reply.length is None and is_cut_json(bytes(content))):
            raise IncompleteRead(b"")
    return bytes(content)


def refusal_of(shown: str, status: int, retry_after: str = "") -> LandsharpError:
    """The error for a reply with this status and `Retry-After` header, from the address `shown`."""
    if status in LOGIN_STATUSES:
        return NeedsLogin(
            f"{shown} answered HTTP {status}, so it needs a login, a payment or a fresh "
            f"signature. {_DOWNLOAD_IT}"
        )
    if status not in PASSING_STATUSES:
        return LandsharpError(f"{shown} answered HTTP {status}. Check the address.")
    seconds = _seconds_until(retry_after)
    when = f"in {seconds:.0f} s, as it asks" if seconds else "later"
    fault = PassingFault(f"{shown} kept answering HTTP {status}. Try again {when}.")
    fault.wait_seconds, fault.is_rate_limit = seconds, status == 429 or seconds > 0
    return fault


def _seconds_until(retry_after: str) -> float:
    """`Retry-After` holds either seconds or a date. It is 0 if it is missing or malformed."""
    from email.utils import parsedate_to_datetime

    if re.fullmatch(r"\d+(\.\d+)?", retry_after.strip(), re.ASCII):
        return float(retry_after)
    try:
        wait = parsedate_to_datetime(retry_after) - datetime.datetime.now(datetime.UTC)
    except (TypeError, ValueError):
        return 0
    return max(wait.total_seconds(), 0)
