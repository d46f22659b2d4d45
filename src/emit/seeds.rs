//! Writes the seeds for `$readmemh`: the bits that each compressed pattern stores, as one number.

use bitvec::field::BitField;
use bitvec::order::Msb0;
use bitvec::vec::BitVec;

use super::folder::Staging;
use crate::block::program::Cycle;
use crate::flow::Build;
use crate::support::digits::push_hex;
use crate::support::error::Result;

pub fn write(staging: &Staging, build: &Build) -> Result<()> {
    let Build { hardware, program, .. } = build;
    let early = hardware.tester.input_pipeline;
    let (mut bits, mut ends) = (BitVec::<u64, Msb0>::new(), vec![0]);
    for application in program.applications.iter().filter(|application| !application.bypassed) {
        for Cycle { data, .. } in program.cycles[application.begin - early..=application.capture - early]
            .iter()
            .filter(|cycle| cycle.data.stored != 0)
        {
            let (start, count) = (bits.len(), data.stored.count_ones() as usize);
            bits.resize(start + count, false);
            let stored = (0..64).rev().filter(|pin| data.stored >> pin & 1 == 1);
            let packed = if data.stored.trailing_ones() as usize == count {
                data.value
            } else {
                stored.fold(0, |word, pin| word << 1 | data.value >> pin & 1)
            };
            bits[start..].store_be(packed);
        }
        ends.push(bits.len());
    }
    if let Some(length) = hardware.decompressor.scheme().seed_bits().filter(|_| hardware.extra_pins().is_empty()) {
        ends = (0..=bits.len()).step_by(length).collect();
    }
    let widest = ends.windows(2).map(|seed| seed[1] - seed[0]).max().unwrap_or(0);
    let mut sink = staging.create("patterns/seeds.hex")?;
    sink.write(format!(
        "// {} seeds of up to {widest} bits, in the order of the test. A seed's highest bit is sent first.\n",
        ends.len() - 1
    ))?;
    for seed in ends.windows(2).map(|seed| &bits[seed[0]..seed[1]]) {
        let words: Vec<u64> = seed.rchunks(64).map(BitField::load_be).chain([0]).collect();
        let mut line = Vec::new();
        push_hex(&mut line, &words, seed.len().max(1));
        sink.write(line)?;
        sink.write(format!(" // {} bits\n", seed.len()))?;
    }
    sink.finish()
}
