//! Tells the scan enables from the other pins that shifting holds, such as resets and mode pins.

use super::recorder::{InputPin, Role};
use super::test_set::Test;

/// Words in the names of scan enables. They only choose between pins that all behave as one.
const ENABLE_WORDS: [&str; 5] = ["se", "sen", "scanen", "scanenable", "shift"];

/// A scan enable is at the opposite of its shift value in the last capture of most tests. Of several such
/// pins, those named like one are taken, or else the steadiest; the rest stay pins of the design.
pub fn scan_enables(inputs: &[InputPin], tests: &[Test]) -> Vec<usize> {
    let mut candidates = Vec::new();
    for (pin, input) in inputs.iter().enumerate() {
        let Role::Held(during_shift @ (b'0' | b'1')) = input.role else { continue };
        let last_values = tests.iter().filter_map(|test| test.frames.last()).map(|frame| frame.inputs[pin]);
        let same = last_values.clone().filter(|&value| value == during_shift).count();
        let opposite = last_values.filter(|&value| value != during_shift && b"01".contains(&value)).count();
        if opposite > same || (opposite > 0 && is_named_like_enable(&input.name)) {
            candidates.push((pin, opposite));
        }
    }
    let pins = candidates.iter().map(|&(pin, _)| pin);
    let named: Vec<usize> = pins.filter(|&pin| is_named_like_enable(&inputs[pin].name)).collect();
    if !named.is_empty() {
        return named;
    }
    let steadiest = candidates.iter().rev().max_by_key(|&&(_, opposite)| opposite);
    steadiest.map(|&(pin, _)| pin).into_iter().collect()
}

fn is_named_like_enable(name: &str) -> bool {
    let name = name.to_ascii_lowercase().replace("scan_e", "scane");
    name.split(|letter: char| !letter.is_ascii_alphabetic()).any(|word| ENABLE_WORDS.contains(&word))
}
