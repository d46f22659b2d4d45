//! The test at the pins as a compact binary, which `docs/bringup.md` defines.
//!
//! Each pin's column is cut into runs. A run's header comes in the cycle in which the run begins, so a player
//! reads the file once, in order, and keeps only a counter for each pin.

use bitvec::order::Msb0;
use bitvec::vec::BitVec;

use crate::netlist::PinTest;

const MAGIC: &[u8] = b"SPTB";
const VERSION: u8 = 1;
/// A steady level this long gets a run of its own. A shorter one would not repay that header and the next.
const STEADY_CYCLES: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Low = 0,
    High = 1,
    /// A bit follows in each cycle.
    Data = 2,
    NotStrobed = 3,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Run {
    kind: Kind,
    cycles: usize,
}

/// How many symbols at the start are the same, counted up to `limit`.
fn steady_length(symbols: &[u8], limit: usize) -> usize {
    symbols.iter().take(limit).take_while(|&&symbol| symbol == symbols[0]).count()
}

/// The run with which `symbols` begin.
fn first_run(symbols: &[u8]) -> Run {
    let steady = steady_length(symbols, usize::MAX);
    if symbols[0] == b'X' {
        return Run { kind: Kind::NotStrobed, cycles: steady };
    }
    let ends_data = |&at: &usize| symbols[at] == b'X' || steady_length(&symbols[at..], STEADY_CYCLES) == STEADY_CYCLES;
    let data = (0..symbols.len()).find(ends_data).unwrap_or(symbols.len());
    if data > steady {
        return Run { kind: Kind::Data, cycles: data };
    }
    Run { kind: if symbols[0] == b'1' { Kind::High } else { Kind::Low }, cycles: steady }
}

#[derive(Default)]
struct Bits(BitVec<u8, Msb0>);

impl Bits {
    fn push_field(&mut self, value: usize, width: u32) {
        self.0.extend((0..width).rev().map(|bit| value >> bit & 1 == 1));
    }

    /// The kind, and the length in Elias's gamma code.
    fn push_header(&mut self, run: Run) {
        let highest = run.cycles.ilog2();
        self.push_field(run.kind as usize, 2);
        self.push_field(0, highest);
        self.push_field(run.cycles, highest + 1);
    }

    fn into_bytes(mut self) -> Vec<u8> {
        self.0.set_uninitialized(false);
        self.0.into_vec()
    }
}

/// The symbols of each pin that is not held: the inputs, and then the outputs.
fn columns(test: &PinTest) -> Vec<Vec<u8>> {
    let mut columns = vec![Vec::new(); test.inputs.len() + test.outputs.len()];
    for cycle in test.cycles() {
        for (column, &symbol) in columns.iter_mut().zip(cycle.driven.iter().chain(cycle.expected)) {
            column.push(symbol);
        }
    }
    columns
}

fn body(test: &PinTest) -> Vec<u8> {
    let cycles = test.cycles().len();
    let mut bits = Bits::default();
    for &(_, is_high) in &test.held {
        bits.push_header(Run { kind: if is_high { Kind::High } else { Kind::Low }, cycles });
    }
    let columns = columns(test);
    let mut runs = vec![Run { kind: Kind::Low, cycles: 0 }; columns.len()];
    for cycle in 0..cycles {
        for (run, column) in runs.iter_mut().zip(&columns) {
            if run.cycles == 0 {
                *run = first_run(&column[cycle..]);
                bits.push_header(*run);
            }
            if run.kind == Kind::Data {
                bits.0.push(column[cycle] == b'1');
            }
            run.cycles -= 1;
        }
    }
    bits.into_bytes()
}

/// Every input but the clock, in the order of the file: the held ones come first.
pub fn inputs(test: &PinTest) -> Vec<String> {
    test.held.iter().map(|(pin, _)| pin).chain(&test.inputs).cloned().collect()
}

pub fn encode(test: &PinTest) -> Vec<u8> {
    let period_ns = test.timing.shift.nanoseconds().ceil() as u32;
    let inputs = inputs(test);
    let mut file = [MAGIC, &[VERSION]].concat();
    file.extend(period_ns.to_be_bytes());
    for count in [test.cycles().len(), inputs.len(), test.outputs.len()] {
        let count = u32::try_from(count).expect("a test that fits in memory has fewer cycles and pins");
        file.extend(count.to_be_bytes());
    }
    for name in [&test.clock].into_iter().chain(&inputs).chain(&test.outputs) {
        file.extend(name.as_bytes());
        file.push(0);
    }
    file.extend(body(test));
    let checksum = crc32fast::hash(&file);
    file.extend(checksum.to_be_bytes());
    file
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::PinCycle;
    use crate::support::random::Random;

    fn two_pins(held: Vec<(String, bool)>) -> PinTest {
        PinTest::new("c".into(), held, vec!["i".into()], vec!["o".into()])
    }

    #[test]
    fn the_example_of_the_manual_has_these_bits() {
        let mut test = two_pins(vec![("m".into(), true)]);
        for (driven, expected) in [(b"1", b"X"), (b"0", b"X"), (b"1", b"0")] {
            test.push(PinCycle { driven, expected });
        }
        // 01 011, 10 011 1, 11 010; 0; 1, 00 1
        assert_eq!(body(&test), [0b0101_1100, 0b1111_1010, 0b0100_1000]);
    }

    #[test]
    fn a_long_steady_level_ends_a_run_of_data() {
        let symbols = [&b"0110"[..], &[b'1'; 40], b"0X"].concat();
        assert_eq!(first_run(&symbols), Run { kind: Kind::Data, cycles: 4 });
        assert_eq!(first_run(&symbols[4..]), Run { kind: Kind::High, cycles: 40 });
        assert_eq!(first_run(&symbols[44..]), Run { kind: Kind::Low, cycles: 1 });
    }

    #[test]
    fn two_pins_take_about_two_bits_a_cycle_however_many_are_held() {
        const CYCLES: usize = 20_000;
        let mut test = two_pins((0..50).map(|pin| (format!("h{pin}"), false)).collect());
        let mut random = Random::new("two pins", 0);
        let mut digit = || b'0' + (random.word() & 1) as u8;
        for cycle in 0..CYCLES {
            let expected = if cycle % 100 < 4 { b'X' } else { digit() };
            test.push(PinCycle { driven: &[digit()], expected: &[expected] });
        }
        let bits = 8 * body(&test).len();
        assert!((2 * CYCLES..23 * CYCLES / 10).contains(&bits), "{bits}");
    }
}
