# make sim      build scanpress, generate the example, and co-simulate it
# make test     run the tests
# make lint     formatting, clippy, ruff and mypy
# make fuzz     fuzz each parser for FUZZ_SECONDS; an input that fails is kept in target/fuzz
# make bench    speed and memory, beside M4RI and on large designs (DATA and AUDIT as below)
# make wheel    build the wheel for pip, in target/wheels
# make wheel-check  install by pip, from that wheel and from git, and sign off a processor made with each
# make picture  take the README's picture of a report again
# make results  measure the results in docs/ again (DATA and AUDIT say where the benchmarks are)
#
# Each target first installs what it lacks, on Debian and its relatives.

TARGET := $(or $(CARGO_TARGET_DIR),target)
SCANPRESS := $(TARGET)/release/scanpress
VENV := target/venv/bin
PROFILE ?= release
FUZZ_SECONDS ?= 600
DATA ?= ../shared/data
AUDIT ?= ../shared/tools/audit
MEASURE := $(VENV)/python scripts/results.py --data $(DATA) --audit $(AUDIT)

.PHONY: sim test lint fuzz bench results audit release wheel wheel-check picture cores

sim: release
	$(SCANPRESS) generate examples/core.toml -o target/example
	$(SCANPRESS) sim target/example

# Every Verilator build compiles the same runtime, which would be much of the tests' time.
test audit: export OBJCACHE := ccache

test:
	scripts/setup.sh simulators checkers
	cargo test --locked
	SCANPRESS=$(TARGET)/debug/scanpress $(VENV)/pytest -q

lint:
	scripts/setup.sh checkers
	cargo fmt --check
	cargo clippy --locked --all-targets --all-features -- -D warnings
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	$(VENV)/mypy scripts python

fuzz:
	FUZZ_SECONDS=$(FUZZ_SECONDS) cargo test --locked --lib ::fuzz_ -- --nocapture

bench: release
	scripts/setup.sh python benchmark
	$(VENV)/pip install -q --disable-pip-version-check -r scripts/cores.txt
	$(MEASURE) --scanpress $(SCANPRESS) high_effort itc large_circuits speed large_designs

results: release cores
	scripts/setup.sh checkers benchmark
	$(MEASURE) --scanpress $(SCANPRESS) --write docs/results.md --write docs/scheme-results.md

# The quick part of `results`, with its targets and the sign-off of three designs. It shares the tests' build, which checks for overflow.
audit:
	scripts/setup.sh simulators checkers
	cargo test --locked --no-run
	$(MEASURE) --scanpress $(TARGET)/debug/scanpress --quick

wheel:
	scripts/setup.sh python
	rm -f target/wheels/*.whl
	$(VENV)/maturin build --profile $(PROFILE) --out target/wheels

wheel-check: wheel cores
	$(VENV)/python scripts/wheel_check.py target/wheels/*.whl --target $(TARGET) --profile $(PROFILE) --data $(DATA) --audit $(AUDIT)

picture: release
	scripts/setup.sh checkers
	$(SCANPRESS) init $(DATA)/designs/tt_um_MichaelBell_tinyQV.v.gz --liberty $(DATA)/liberty/sg13g2_stdcell_typ.lib.gz -o target/picture.toml --force
	$(SCANPRESS) generate target/picture.toml -o target/picture
	scripts/picture.sh target/picture/report.html docs/images/report.png

cores:
	scripts/setup.sh python
	$(VENV)/pip install -q --disable-pip-version-check -r scripts/cores.txt

release:
	scripts/setup.sh simulators
	cargo build --locked --release
