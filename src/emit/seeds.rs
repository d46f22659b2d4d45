//! Writes the seeds for `$readmemh`: the bits that each compressed pattern stores, as one number.

use bitvec::field::BitField;
use bitvec::order::Msb0;
use bitvec::slice::BitSlice;
use bitvec::vec::BitVec;

use super::folder::Staging;
use crate::flow::Build;
use crate::support::digits::push_hex;
use crate::support::error::Result;

pub fn write(staging: &Staging, build: &Build) -> Result<()> {
    let Build { hardware, program, .. } = build;
    // The tester sends a load this many cycles before the block takes it.
    let early = hardware.tester.input_pipeline;
    let mut bits = BitVec::<u64, Msb0>::new();
    let mut boundaries = vec![0];
    for application in program.applications.iter().filter(|application| !application.bypassed) {
        for cycle in &program.cycles[application.begin - early..=application.capture - early] {
            push_stored(&mut bits, cycle.data.value, cycle.data.stored);
        }
        boundaries.push(bits.len());
    }
    // Seeds of one length are cut by that, unless the channels carry other bits too.
    if let Some(length) = hardware.decompressor.scheme().seed_bits()
        && hardware.extra_pins().is_empty()
        && !program.is_framed()
    {
        boundaries = (0..=bits.len()).step_by(length).collect();
    }
    let seeds: Vec<&BitSlice<u64, Msb0>> = boundaries.windows(2).map(|ends| &bits[ends[0]..ends[1]]).collect();
    write_seeds(staging, &seeds)
}

/// Appends the values of the `stored` channels, the highest channel first.
fn push_stored(bits: &mut BitVec<u64, Msb0>, values: u64, stored: u64) {
    let count = stored.count_ones() as usize;
    if count == 0 {
        return;
    }
    let are_lowest = stored.trailing_ones() as usize == count;
    if are_lowest {
        let start = bits.len();
        bits.resize(start + count, false);
        bits[start..].store_be(values);
        return;
    }
    for channel in (0..u64::BITS).rev() {
        if stored >> channel & 1 == 1 {
            bits.push(values >> channel & 1 == 1);
        }
    }
}

fn write_seeds(staging: &Staging, seeds: &[&BitSlice<u64, Msb0>]) -> Result<()> {
    let count = seeds.len();
    let widest = seeds.iter().map(|seed| seed.len()).max().unwrap_or(0);
    let mut sink = staging.create("patterns/seeds.hex")?;
    sink.write(format!(
        "// {count} seeds of up to {widest} bits, in the order of the test. A seed's highest bit is sent first.\n"
    ))?;
    for seed in seeds {
        let mut words: Vec<u64> = seed.rchunks(64).map(BitField::load_be).collect();
        // An empty seed is written as 0.
        words.push(0);
        let mut line = Vec::new();
        push_hex(&mut line, &words, seed.len().max(1));
        sink.write(line)?;
        sink.write(format!(" // {} bits\n", seed.len()))?;
    }
    sink.finish()
}
