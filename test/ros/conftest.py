import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makemodule(module_path, parent):
    """Under launch_testing's own hook, one module that skips would skip this whole folder."""
    if module_path.stem.endswith("_launch"):
        return None
    return pytest.Module.from_parent(parent, path=module_path)
