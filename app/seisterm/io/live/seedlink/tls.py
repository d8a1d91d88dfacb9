"""Sets up TLS, in which the server's certificate is always verified."""

from pathlib import Path
from typing import TYPE_CHECKING

from seisterm.core.errors import SeistermError
from seisterm.runtime.paths import why_missing

if TYPE_CHECKING:
    from ssl import SSLContext

TLS_PORT = 18500


def tls_context(tls: bool | Path) -> "SSLContext | None":
    """Return a context that trusts the certificates in that file, or for True the system's, and None for False."""
    import ssl

    if not tls:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if not isinstance(tls, Path):
        context.load_default_certs()
        return context
    if not tls.is_file():
        raise SeistermError(f"tls is yes, no or a file of certificates; {why_missing(tls) or f'{tls} is not a file'}")
    try:
        context.load_verify_locations(tls)
    except ssl.SSLError:
        raise SeistermError(f"{tls} holds no certificate in the PEM format") from None
    except OSError as error:
        raise SeistermError(f"{tls}: {error.strerror}") from None
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # The server's own certificate will do, without its issuer's.
    return context
