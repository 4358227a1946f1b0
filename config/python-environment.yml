# The tools that check, build and test the Python client and examples. .ci/run creates this at target/python.
channels:
  - conda-forge
dependencies:
  - python=3.10
  - ruff=0.16
  - mypy
  - pytest
  - pip
  - python-build
  - setuptools>=77
  - httpx
  - requests
  - types-requests
  - starlette
  - uvicorn
