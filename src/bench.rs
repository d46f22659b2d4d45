//! What `benches/speed.rs` needs of the inside: the solver alone, and the same systems as matrices.

use std::path::Path;

use crate::block::decompressor::{Action, Demands, Order, Pins};
use crate::block::hardware::{FILE, Hardware, MAX_MEBIBYTES};
use crate::block::program::Cycle;
use crate::flow;
use crate::gf2::Row;
use crate::patterns;
use crate::support::toml_file::TomlFile;

/// The loads of a test, for a decompressor that encodes each alone.
pub struct Systems {
    hardware: Hardware,
    loads: Vec<Demands>,
}

/// A bit that the tester stores for a load.
struct TesterBit {
    cycle: usize,
    channel: u32,
}

fn tester_bits(cycles: &[Cycle]) -> Vec<TesterBit> {
    let mut bits = Vec::new();
    for (at, cycle) in cycles.iter().enumerate() {
        for channel in 0..cycle.data.stored.count_ones() {
            bits.push(TesterBit { cycle: at, channel });
        }
    }
    bits
}

impl Systems {
    pub fn read(folder: &Path, cubes: &Path) -> Result<Self, Box<dyn std::error::Error + Send + Sync>> {
        let hardware = TomlFile::read(&folder.join(FILE), MAX_MEBIBYTES).and_then(|file| Hardware::read(&file))?;
        let set = patterns::read(cubes)?;
        let loads = flow::scan_loads(&hardware.scan, &set, &set.unmerged())
            .into_iter()
            .map(|scan_load| scan_load.demands)
            .collect();
        Ok(Self { hardware, loads })
    }

    /// Finds the tester bits of every load, and returns the cycles of those that encode.
    fn encode(&self) -> Vec<Vec<Cycle>> {
        let encoding = self.hardware.decompressor.scheme().encode(&self.hardware.geometry(), &self.loads, Order::Free);
        encoding.into_iter().flat_map(|encoding| encoding.loads).map(|load| load.cycles).collect()
    }

    /// Solves every load on the current thread pool, and counts the solvable.
    pub fn solve(&self) -> usize {
        self.encode().len()
    }

    /// The words that `benches/m4ri.c` reads: the counts of cells, tester bits and loads; each cell as a
    /// row over the tester bits; and for each load, a count and then `2 * cell + value` for each demand.
    pub fn dense(&self) -> Vec<u64> {
        let outputs = self.hardware.geometry().outputs as u64;
        let cycles = self.encode().swap_remove(0);
        let bits = tester_bits(&cycles);
        let rows = self.cell_equations(&cycles, &bits);
        let mut words = vec![rows.len() as u64, bits.len() as u64, self.loads.len() as u64];
        words.extend(rows.iter().flat_map(Row::words));
        for load in &self.loads {
            words.push(load.len() as u64);
            for demand in load.iter() {
                let cell = u64::from(demand.slice) * outputs + u64::from(demand.output);
                words.push(2 * cell + u64::from(demand.value));
            }
        }
        words
    }

    /// Each cell as a sum of tester bits, found by running the golden model with one bit set at a time.
    fn cell_equations(&self, cycles: &[Cycle], bits: &[TesterBit]) -> Vec<Row> {
        let geometry = self.hardware.geometry();
        let mut rows = vec![Row::zero(bits.len()); geometry.slices * geometry.outputs];
        let mut model = self.hardware.decompressor.scheme().model(&geometry);
        let mut slice = Row::zero(geometry.outputs);
        for (variable, bit) in bits.iter().enumerate() {
            model.reset();
            let mut slices = rows.chunks_mut(geometry.outputs);
            for (at, cycle) in cycles.iter().enumerate() {
                let channels = u64::from(at == bit.cycle) << bit.channel;
                let pins = Pins { control: cycle.control, channels, taps: &Row::default() };
                if model.step(&pins, &mut slice) == Action::Shift {
                    let cells = slices.next().expect("a load has as many shifts as slices");
                    for output in slice.ones() {
                        cells[output].flip(variable);
                    }
                }
            }
        }
        rows
    }
}
