"""Requests to a STAC API, page by page, each made again after a passing fault."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl

from landsharp.errors import LandsharpError
from landsharp.readers.storage import remote

if TYPE_CHECKING:
    from pystac_client.stac_api_io import StacApiIO

PAGE_SIZE = 100
Page = dict[str, Any]


@dataclass(frozen=True)
class Connection:
    """pystac-client follows each page's `next` link, with its method, headers and body."""

    address: str
    client: "StacApiIO"

    def search(self, query: dict[str, Any]) -> Iterator[Page]:
        """The pages of items. `query` holds arguments of pystac-client's `ItemSearch`."""
        from pystac_client import ItemSearch

        search = ItemSearch(f"{self.address}/search", stac_io=self.client, limit=PAGE_SIZE, **query)
        return search.pages_as_dicts()

    def collections(self) -> Iterator[Page]:
        """The pages of the list of collections."""
        return self.client.get_pages(f"{self.address}/collections")


@contextmanager
def connected(catalogue: str, timeout: float) -> Iterator[Connection]:
    """A connection to the API's root. A query in the address goes with every request.

    A reply that lacks what the block looks up in it is reported as not being a STAC API's.
    """
    address, _, key = catalogue.partition("?")
    root = remote.without_query(address).rstrip("/")
    client = _client(root, dict(parse_qsl(key)), timeout)
    try:
        yield Connection(address.rstrip("/"), client)
    except LandsharpError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        remote.censor(error)
        raise LandsharpError(
            f"{root} did not answer as a STAC API does. Give the address of the API's root."
        ) from error
    finally:
        client.session.close()


def _client(root: str, key: dict[str, str], timeout: float) -> "StacApiIO":
    from pystac_client.exceptions import APIError
    from pystac_client.stac_api_io import StacApiIO

    class Patient(StacApiIO):
        retry_after = ""

        def note(self, reply: Any, **_: Any) -> None:
            # pystac-client's error has the reply's status, but not its headers.
            self.retry_after = reply.headers.get("Retry-After", "")

        def request(self, *arguments: Any, **keywords: Any) -> str:
            return remote.with_retries(lambda: self._request_once(*arguments, **keywords))

        def _request_once(self, *arguments: Any, **keywords: Any) -> str:
            try:
                text = super().request(*arguments, **keywords)
            except APIError as error:
                if status := getattr(error, "status_code", None):
                    failure = _refusal(root, status, self.retry_after)
                else:
                    failure = _failure(root, str(error), timeout)
            else:
                if not remote.is_cut_json(text.encode()):
                    return text
                failure = _failure(root, "Connection broken", timeout)
            # Raised out here, it has no cause that could hold the key.
            raise failure

    remote.censor_logs()
    client = Patient(parameters=key, timeout=timeout, max_retries=0)
    client.session.hooks["response"].append(client.note)
    return client


def _refusal(root: str, status: int, retry_after: str) -> LandsharpError:
    if status in remote.LOGIN_STATUSES:
        return remote.NeedsLogin(
            f"Cannot search {root}: it answered HTTP {status}, so it needs a login. If it takes a "
            "key as a parameter, add that to the address; no other login is supported."
        )
    return remote.refusal_of(f"The catalogue at {root}", status, retry_after)


def _failure(root: str, detail: str, timeout: float) -> LandsharpError:
    """pystac-client tells faults without a status apart only by the words of `requests`."""
    if "Connection broken" in detail or "Connection aborted" in detail:
        return remote.PassingFault(
            f"Cannot search {root}: its reply kept breaking off. Try again later."
        )
    cause = f"no answer came in {timeout:g} s" if "timed out" in detail else "it cannot be reached"
    return LandsharpError(f"Cannot search {root}: {cause}. Check the address and the connection.")
