"""Signatures for the Planetary Computer's files, from its own library."""

import threading
from concurrent.futures import Future

from landsharp.readers.storage import limits, remote

_lock = threading.Lock()


def signed(address: str) -> str:
    """`address` with a signature. The library renews its token in the last minute of its life."""
    import planetary_computer

    remote.censor_logs()
    answer: Future[str] = Future()

    def ask() -> None:
        try:
            # Otherwise every thread that finds no token would ask for one of its own.
            with _lock:
                answer.set_result(planetary_computer.sign_url(address))
        except Exception as error:
            answer.set_exception(error)

    # The library waits out rate limits by itself, but would wait for ever on a silent server.
    threading.Thread(target=ask, daemon=True).start()
    patience = limits.TIMEOUT_SECONDS + remote.LONGEST_WAIT_SECONDS
    try:
        return answer.result(patience)
    except TimeoutError:
        cause = f"no answer came in {patience:g} s"
    except (OSError, ValueError, TypeError) as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"it answered HTTP {status}" if status else "it gave no usable answer"
    # Raised out here, it has no cause that could quote a token.
    raise remote.ServiceUnavailable(
        f"The Planetary Computer did not sign its files: {cause}. Try again later, and check "
        "PC_SDK_SUBSCRIPTION_KEY if you have set it."
    )


def discard(address: str) -> None:
    """Drop the token of a signed address that was refused. A slow clock hides its expiry."""
    from planetary_computer.sas import TOKEN_CACHE

    for container, token in list(TOKEN_CACHE.items()):
        if address.endswith(token.token):
            TOKEN_CACHE.pop(container, None)
