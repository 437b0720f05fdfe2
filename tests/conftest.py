import pytest


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, default=4, help="tiny instances of each problem in test_brute_force.py")


@pytest.fixture(scope="module")
def browser():
    # Most tests do without Playwright, which is slow to import.
    from tests.support.chromium import chromium

    with chromium() as launched:
        yield launched
