# Each target sets up all that it needs, in .venv.
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/has-all
	$(BIN)/ductref solve examples/finned-annulus.toml
	$(BIN)/ductref run examples/fin-campaign.toml --store output/fins

test: .venv/has-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/has-%: pyproject.toml
	scripts/setup.sh $*
	touch $@
