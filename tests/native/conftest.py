import pytest

from tests.native.handicaps import MIXED_SETTINGS, SETTINGS


@pytest.fixture
def handicap(monkeypatch):
    def apply(setting):
        for (owner, name), value in (SETTINGS | MIXED_SETTINGS)[setting].items():
            monkeypatch.setattr(owner, name, value)

    return apply
