use super::*;
use crate::netlist::library::Function::{And, Constant, Or, Pin, State, Xor};
use crate::netlist::library::{Behaviour, ClockGate, Direction, Function, ScanPins};

fn read(texts: &[&str]) -> Result<Library> {
    let mut reader = Reader::default();
    for text in texts {
        reader.add(Path::new("test.lib"), text)?;
    }
    Ok(reader.finish())
}

/// A cell with these inputs, which are its first pins, and this body.
fn cell(inputs: &str, body: &str) -> Arc<Cell> {
    let text = format!("library (l) {{ cell (C) {{ pin ({inputs}) {{ direction : input; }} {body} }} }}");
    read(&[&text]).unwrap().cell("C").unwrap().clone()
}

fn gate(function: &str) -> Arc<Cell> {
    cell("A, B, C", &format!("pin (Y) {{ direction : output; function : \"{function}\"; }}"))
}

/// Its pins are CK, D, T, E, R and Q.
fn flip_flop(next_state: &str, more: &str) -> Arc<Cell> {
    let state = format!("ff (S, SN) {{ clocked_on : CK; next_state : \"{next_state}\"; clear : \"R'\"; }}");
    cell("CK, D, T, E, R", &format!("{state} pin (Q) {{ direction : output; function : S; }} {more}"))
}

fn scan_pins(next_state: &str, more: &str) -> Option<ScanPins> {
    flip_flop(next_state, more).storage().unwrap().scan
}

fn complaint(text: &str) -> String {
    read(&[text]).err().unwrap().to_string()
}

#[test]
fn operators_bind_as_liberty_says() {
    let function = |text| gate(text).pins[3].function.clone().unwrap();
    assert_eq!(function("A+B C"), Or(vec![Pin(0), And(vec![Pin(1), Pin(2)])]));
    assert_eq!(function("A&B^C"), And(vec![Pin(0), Xor(vec![Pin(1), Pin(2)])]));
    assert_eq!(function("!A*B'|0"), Or(vec![And(vec![Pin(0).inverted(), Pin(1).inverted()]), Constant(false)]));
    assert_eq!(function("(A|1)'(!!B'')"), And(vec![Or(vec![Pin(0), Constant(true)]).inverted(), Pin(1)]));
    assert_eq!(function(&"(A)".repeat(100)), And(vec![Pin(0); 100]));
}

#[test]
fn what_is_not_understood_is_a_black_box() {
    let deep = format!("{}A{}", "(".repeat(100_000), ")".repeat(100_000));
    let mut cells = ["A&Z", "A&", "(A", "A)", "A?B", "", "Y", &deep].map(gate).to_vec();
    cells.push(cell("A", "pin (Y) { direction : output; }"));
    cells.push(cell("A", "pin (PAD) { direction : inout; }"));
    cells.push(cell("A", "latch (S, SN) { clear : A; }"));
    cells.push(cell("A", "ff (S, SN) { clocked_on : A; clocked_on_also : A; next_state : A; }"));
    cells.push(flip_flop("D", "ff (U, UN) { clocked_on : CK; next_state : S; }"));
    cells.push(flip_flop("D", "memory () { type : ram; }"));
    for cell in cells {
        assert_eq!(cell.behaviour, Behaviour::BlackBox);
        assert!(!cell.is_usable && cell.pins.iter().all(|pin| pin.function.is_none()));
    }
    assert_eq!(cell("A", "pin (K) { direction : inout; driver_type : bus_hold; }").behaviour, Behaviour::Logic);
}

#[test]
fn special_cells_keep_their_function_and_are_never_added() {
    let marks = [
        "dont_use : true;",
        "is_isolation_cell : \"true\";",
        "retention_cell : a;",
        "pg_pin (K) { pg_type : backup_power; }",
    ];
    for mark in marks {
        let cell = cell("A", &format!("{mark} pin (Y) {{ direction : output; function : A; }}"));
        assert!(!cell.is_usable && cell.behaviour == Behaviour::Logic, "{mark}");
    }
    assert!(cell("A", "dont_use : false; pg_pin (V) { pg_type : primary_power; }").is_usable);
}

#[test]
fn a_scan_multiplexer_is_found_in_the_next_state() {
    let usual = Some(ScanPins { scan_in: 2, scan_enable: 3, shift_level: true });
    assert_eq!(scan_pins("D E' + T E", ""), usual);
    assert_eq!(scan_pins("D R E' + S R' E' + T E", ""), usual);
    for plain in ["D", "D E", "D E + S E'", "D ^ E", "D T E' + T E"] {
        assert_eq!(scan_pins(plain, ""), None, "{plain}");
    }
    let marks =
        "test_cell () { pin (D) { signal_type : test_scan_in; } pin (E) { signal_type : test_scan_enable_inverted; } }";
    assert_eq!(scan_pins("D E' + T E", marks), Some(ScanPins { scan_in: 1, scan_enable: 3, shift_level: false }));
    assert_eq!(scan_pins("D T", marks), None);
}

#[test]
fn an_inverting_flip_flop_stores_its_input_and_inverts_its_output() {
    let multiplexer = Function::multiplexer(Pin(3), Pin(1), Pin(2));
    for (next_state, data) in [("!D", Pin(1)), ("!D !E + !D !T + E !T", multiplexer)] {
        let cell = flip_flop(next_state, "");
        let storage = cell.storage().unwrap();
        assert_eq!(storage.data, data);
        assert_eq!((&storage.clear, &storage.preset), (&None, &Some(Pin(4).inverted())));
        assert_eq!(cell.pins[5].function, Some(State.inverted()));
    }
}

#[test]
fn the_tiny_library_has_each_kind_of_cell() {
    let library = read(&[include_str!("../../../../tests/data/tiny.lib")]).unwrap();
    let cell = |name| library.cell(name).unwrap();
    let gate = ClockGate { clock: 0, enable: 1, test: Some(2), output: 3 };
    assert_eq!(cell("GATE").behaviour, Behaviour::ClockGate(gate));
    assert!(matches!(&cell("LATN").behaviour, Behaviour::Latch(latch) if latch.clock == Pin(0).inverted()));
    assert_eq!(cell("DFFS").storage().unwrap().preset, Some(Pin(2).inverted()));
    assert_eq!(cell("SDFFR").storage().unwrap().scan, Some(ScanPins { scan_in: 2, scan_enable: 3, shift_level: true }));
    assert_eq!(cell("TBUF").pins[2].three_state, Some(Pin(1).inverted()));
    assert_eq!(cell("FILL").pins_of(Direction::Supply).count(), 2);
    assert_eq!(cell("XOR2").area, 9.0);
}

#[test]
fn a_clock_gate_of_another_kind_is_a_black_box() {
    let tiny = include_str!("../../../../tests/data/tiny.lib");
    let observed = "pin (OBS) { direction : output; } pin (TE) {";
    for text in [tiny.replace("latch_posedge", "latch_negedge"), tiny.replace("pin (TE) {", observed)] {
        assert_eq!(read(&[&text]).unwrap().cell("GATE").unwrap().behaviour, Behaviour::BlackBox);
    }
}

#[test]
fn a_bus_has_a_pin_for_each_bit() {
    let text = "library (l) { type (t) { bit_from : 1; bit_to : 3; } cell (RAM) { type (u) { bit_width : 2; }
        bus (A) { bus_type : t; direction : input; } pin (N) { direction : internal; }
        bus (Q) { bus_type : u; pin (Q[1:0]) { direction : output; } } } }";
    let library = read(&[text]).unwrap();
    let ram = library.cell("RAM").unwrap();
    let bits: Vec<_> = ram.pins.iter().map(|pin| (pin.name.as_str(), pin.bit.unwrap())).collect();
    assert_eq!(bits, [("A", 0), ("A", 1), ("A", 2), ("Q", 0), ("Q", 1)]);
    assert_eq!(ram.pins_of(Direction::Output).count(), 2);
    assert_eq!(read(&[library.synthesis_text().unwrap()]).unwrap().cell("RAM"), Some(ram));
    assert!(complaint(&text.replace("bit_to : 3", "bit_to : 2000000000")).contains("limit of 65536 bits"));
    assert!(complaint(&text.replace("bus_type : u", "bus_type : v")).contains("test.lib:3:9"));
}

#[test]
fn several_files_make_one_library_in_which_the_first_of_a_name_wins() {
    let first = "library (a) { cell (X) { area : 1 /* small */ ; } } // no more\n";
    let second = "library (b) { cell (X) { area : 2; } } library (c) { cell (\"Y\") \\\n { area : 3\n } }";
    let library = read(&[first, second]).unwrap();
    assert_eq!(library.cells().map(|cell| cell.area).collect::<Vec<_>>(), [1.0, 3.0]);
}

#[test]
fn the_text_for_synthesis_keeps_functions_delays_and_dont_use() {
    let tiny = include_str!("../../../../tests/data/tiny.lib").replace("area : 9;", "area : 9; always_on : true;");
    let library = read(&[&tiny]).unwrap();
    let text = library.synthesis_text().unwrap();
    let again = read(&[text]).unwrap();
    for name in ["INV", "XOR2", "MUX2", "TIE1", "TBUF", "DFFR", "SDFF", "LATP"] {
        assert_eq!(again.cell(name), library.cell(name));
    }
    assert!(text.contains("cell_rise (scalar) {\nvalues (\"0.1\");") && !text.contains("constraint"));
}

#[test]
fn a_damaged_file_is_refused_with_its_line() {
    assert!(complaint("library (l) {\n}\n}\n").contains("closes no group\n  --> test.lib:3"));
    assert!(complaint("library (l) {\n  cell (\"A) {\n").contains("middle of a statement\n  --> test.lib:2"));
    assert!(complaint("library (l) {\n  area 3\n}").contains("expected `:` or `(` here\n  --> test.lib:2"));
    assert!(complaint(&"a () {".repeat(100_000)).contains("limit of 32"));
    assert!(complaint("library (l) { }").contains("no library with cells"));
}

#[test]
fn no_cut_of_a_file_panics() {
    let text = "library (é) { /* ü */ cell (\"A\") { area : 1; pin (Y) { function : \"é'\"; direction : output; } } }";
    for (end, _) in text.char_indices() {
        assert!(read(&[&text[..end]]).is_err());
    }
    assert!(read(&[text]).is_ok());
}

#[test]
fn nothing_is_passed_over_for_a_slip_of_the_pen() {
    let cases = [
        ("library (l) { cell (C) { PIN (A) { } } }", "must be `pin`"),
        ("library (l) { cell (C) { area : 1 dont_use : true; } }", "for lack of a `;`"),
        ("library (l) { cell (C) { } } /* library (m) { cell (D) { } }", "comment is never closed"),
        ("library (l) { cell (C) { } } cell (D) { }", "outside any library"),
        ("library (l) { cell (C) { include_file (pins); } }", "only for whole cells"),
        ("library (l) { cell (C) { ff (S; T) { } } }", "in place of this `;`"),
        ("My cells\nlibrary (l) { cell (C) { } }", "a title"),
    ];
    for (text, cause) in cases {
        assert!(complaint(text).contains(cause), "{}", complaint(text));
    }
}

#[test]
fn fuzz_liberty() {
    let buses = r#"library (l) { type (t) { bit_from : 3; bit_to : 0; } lu_table_template (d) { index_1 ("1, 2"); }
        cell (M) { bus (A) { bus_type : t; direction : input; } bundle (B) { members (B0, B1); direction : output; } }
        cell (G) { pin (A, B) { direction : input; } // a gate
          pin (Y) { direction : output; function : "!(A ^ (B + 1))'"; timing () { cell_rise (d) { values ("1, \
          2"); } } } } }"#;
    let samples = [include_str!("../../../../tests/data/tiny.lib"), buses];
    crate::support::fuzz::run("liberty", &samples, |path| Library::read(&[path.into()]).map(drop));
}
