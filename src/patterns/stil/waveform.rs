//! What a waveform character does to its signal, by a `WaveformTable` or by custom.

use std::collections::HashMap;

use super::limits::Held;
use super::syntax::Statement;
use crate::patterns::LOW_PULSE;
use crate::patterns::lexer::Kind;
use crate::support::error::{Error, Result, quoted};

/// A waveform character is a letter or a digit, so no waveform lists more than this many.
const MAX_CHARACTERS: usize = 64;
/// What one character of one signal takes in a table, with the table's spare room.
const ENTRY_BYTES: usize = 48;

/// What a waveform character does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// `0`, `1`, `X`, `Z`, or `P` or [`LOW_PULSE`] for a pulse.
    Drive(u8),
    /// `0`, `1`, `X` or `Z`.
    Expect(u8),
}

impl Effect {
    pub fn driven(self) -> u8 {
        match self {
            Self::Drive(value) => value,
            Self::Expect(_) => b'Z',
        }
    }

    pub fn expected(self) -> u8 {
        match self {
            Self::Drive(_) => b'X',
            Self::Expect(value) => value,
        }
    }

    fn value(self) -> u8 {
        match self {
            Self::Drive(value) | Self::Expect(value) => value,
        }
    }
}

/// A `WaveformTable`. Characters that it does not define have their customary effects.
#[derive(Clone, Default)]
pub struct Table {
    /// By signal and character.
    effects: HashMap<(usize, u8), Effect>,
}

impl Table {
    pub fn bytes(&self) -> usize {
        ENTRY_BYTES * self.effects.len()
    }

    /// Adds a waveform such as `01 { '0ns' D/U; }`, in which each character takes its own choice of each event.
    pub fn define(&mut self, signals: &[usize], waveform: &Statement, held: &mut Held) -> Result<()> {
        let starts_at_zero = waveform.body.first().is_some_and(is_at_zero);
        for (choice, character) in waveform.word(0).bytes().enumerate().take(MAX_CHARACTERS) {
            let events: Vec<Effect> = waveform.body.iter().filter_map(|event| chosen_event(event, choice)).collect();
            let Some(effect) = net_effect(&events, starts_at_zero) else { continue };
            held.add(ENTRY_BYTES * signals.len())?;
            for &signal in signals {
                self.effects.insert((signal, character), effect);
            }
        }
        Ok(())
    }

    pub fn effect(&self, signal: usize, character: u8) -> Result<Effect> {
        let defined = self.effects.get(&(signal, character)).copied();
        defined.or_else(|| customary(character)).ok_or_else(|| {
            Error::new(
                format!("the waveform character {} has no meaning here", quoted(&character.escape_ascii().to_string())),
                "define it in the WaveformTable, or look for a missing `;`",
            )
        })
    }

    /// The values that `characters` drive or expect. Scan data is long, so each character is looked up once.
    pub fn values(&self, signal: usize, mut characters: Vec<u8>) -> Result<Vec<u8>> {
        let mut known = [None; 256];
        for character in &mut characters {
            let slot = &mut known[usize::from(*character)];
            *character = match *slot {
                Some(value) => value,
                None => *slot.insert(self.effect(signal, *character)?.value()),
            };
        }
        Ok(characters)
    }
}

/// Whether an event's time is a plain zero, such as `'0ns'`.
fn is_at_zero(event: &Statement) -> bool {
    event.word(0).trim().trim_end_matches(char::is_alphabetic).trim().parse() == Ok(0.0)
}

/// One of the choices in an event such as `'0ns' D/U;`, or the first if it has too few.
fn chosen_event(event: &Statement, choice: usize) -> Option<Effect> {
    let words = event.words.iter().filter(|word| word.kind == Kind::Word);
    let text: String = words.map(|word| word.text.as_str()).collect();
    let name = text.split('/').nth(choice).or(text.split('/').next())?;
    event_effect(name)
}

/// The effect of an event, if it is one that scan patterns use.
fn event_effect(name: &str) -> Option<Effect> {
    match name {
        "D" | "ForceDown" => Some(Effect::Drive(b'0')),
        "U" | "ForceUp" => Some(Effect::Drive(b'1')),
        "Z" | "ForceOff" => Some(Effect::Drive(b'Z')),
        "N" | "ForceUnknown" | "?" => Some(Effect::Drive(b'X')),
        "L" | "l" | "CompareLow" | "CompareLowWindow" => Some(Effect::Expect(b'0')),
        "H" | "h" | "CompareHigh" | "CompareHighWindow" => Some(Effect::Expect(b'1')),
        "T" | "t" | "CompareOff" | "CompareOffWindow" => Some(Effect::Expect(b'Z')),
        "X" | "x" | "CompareUnknown" => Some(Effect::Expect(b'X')),
        _ => None,
    }
}

/// The effect of a whole waveform. Driving both levels is a pulse, and a compare counts before a drive.
fn net_effect(events: &[Effect], starts_at_zero: bool) -> Option<Effect> {
    if events.contains(&Effect::Drive(b'0')) && events.contains(&Effect::Drive(b'1')) {
        // The pin rests at the level that the cycle opens with, or else at the one that it returns to.
        let mut levels = events.iter().filter(|event| matches!(event, Effect::Drive(b'0' | b'1')));
        let rest = if starts_at_zero { levels.next() } else { levels.next_back() };
        return Some(Effect::Drive(if rest == Some(&Effect::Drive(b'1')) { LOW_PULSE } else { b'P' }));
    }
    let by_rank =
        [Effect::Expect(b'0'), Effect::Expect(b'1'), Effect::Expect(b'Z'), Effect::Drive(b'0'), Effect::Drive(b'1')];
    by_rank.into_iter().find(|effect| events.contains(effect)).or(events.last().copied())
}

/// What a character does by custom, where no table says.
fn customary(character: u8) -> Option<Effect> {
    match character {
        b'0' | b'1' | b'Z' | b'P' => Some(Effect::Drive(character)),
        b'N' => Some(Effect::Drive(b'X')),
        _ => event_effect(&char::from(character).to_string()),
    }
}
