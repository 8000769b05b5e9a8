"""Failures that the user can act on. Any other exception is a bug."""

from collections.abc import Mapping


class TidewrightError(Exception):
    """Its message names the file or setting at fault and the remedy, in plain words."""


class NeedsAnswer(TidewrightError):
    """A file is ambiguous, and reading goes on only once the import key `key` is given.

    `choices` maps each value of the key to what it would mean; it is empty for a free answer.
    """

    def __init__(self, question: str, key: str, choices: Mapping[str, str] | None = None) -> None:
        self.question = question
        self.key = key
        self.choices = dict(choices or {})
        answers = [f"{key}={value} ({meaning})" for value, meaning in self.choices.items()]
        super().__init__(f"{question} Set {' or '.join(answers) or key + '=VALUE'}.")


class Superseded(TidewrightError):
    """The samples of a snapshot have been rearranged or deleted since it was taken."""


class DamagedProject(TidewrightError):
    """Part of a project's file is not as it was saved."""


class DamageWarning(UserWarning):
    """A project opened in spite of damage, and may lack some of what it held."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that reports to it."""
