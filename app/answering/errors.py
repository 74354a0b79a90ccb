"""The service's own errors, and the problem document that reports any error."""

from http import HTTPStatus

from app.answering.schemas import ProblemDocument
from solver.model.errors import TricliqueError


class StartupError(TricliqueError):
    default_code = "cannot_start"


class UnauthorizedError(TricliqueError):
    status = 401
    default_code = "unauthorized"


class ForbiddenError(TricliqueError):
    status = 403
    default_code = "forbidden"


class NotFoundError(TricliqueError):
    status = 404
    default_code = "not_found"


class StalledError(TricliqueError):
    status = 408
    default_code = "body_timeout"


class NotStoppedError(TricliqueError):
    status = 409
    default_code = "not_stopped"


class EncodingError(TricliqueError):
    status = 415
    default_code = "unsupported_encoding"


class BusyError(TricliqueError):
    status = 429
    default_code = "queue_full"


class DrainingError(TricliqueError):
    status = 503
    default_code = "shutting_down"


class StorageError(TricliqueError):
    status = 507
    default_code = "storage_full"


class WorkerLostError(TricliqueError):
    """`blameless` if the task cannot be the cause: it had not begun, or the scheduler was lost."""

    default_code = "worker_crashed"

    def __init__(self, cause: str, blameless: bool = False) -> None:
        super().__init__(f"the worker {cause}")
        self.blameless = blameless


class ReportedError(TricliqueError):
    """An error that comes as a document, from a worker."""

    def __init__(self, document: ProblemDocument) -> None:
        super().__init__(document.detail, document.line, document.code)
        self.document = document


def problem_document(status: int, code: str, detail: str, line: int | None = None) -> ProblemDocument:
    # A detail may quote input that is not valid Unicode.
    detail = detail.encode(errors="replace").decode()
    return ProblemDocument(
        title=HTTPStatus(status).phrase, status=status, code=code, detail=detail, line=line
    )


def describe(error: TricliqueError) -> ProblemDocument:
    if isinstance(error, ReportedError):
        return error.document
    return problem_document(error.status, error.code, error.detail, error.line)
