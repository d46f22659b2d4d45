//! The golden model of `tap.v`. It knows only TMS and TDI, and so checks the way by which a test reaches the block.

use super::IDCODE_BITS;
use crate::spec::Jtag;

/// What an instruction register captures.
const CAPTURED_INSTRUCTION: u32 = 0b01;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Register {
    Data,
    Instruction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Reset,
    Idle,
    Select(Register),
    Capture(Register),
    Shift(Register),
    Exit1(Register),
    Pause(Register),
    Exit2(Register),
    Update(Register),
}

impl State {
    fn next(self, tms: bool) -> Self {
        match (self, tms) {
            (Self::Reset | Self::Select(Register::Instruction), true) => Self::Reset,
            (Self::Reset | Self::Idle | Self::Update(_), false) => Self::Idle,
            (Self::Idle | Self::Update(_), true) => Self::Select(Register::Data),
            (Self::Select(Register::Data), true) => Self::Select(Register::Instruction),
            (Self::Select(register), false) => Self::Capture(register),
            (Self::Capture(register) | Self::Shift(register) | Self::Exit2(register), false) => Self::Shift(register),
            (Self::Capture(register) | Self::Shift(register), true) => Self::Exit1(register),
            (Self::Exit1(register) | Self::Pause(register), false) => Self::Pause(register),
            (Self::Pause(register), true) => Self::Exit2(register),
            (Self::Exit1(register) | Self::Exit2(register), true) => Self::Update(register),
        }
    }
}

pub struct TapModel<'a> {
    jtag: &'a Jtag,
    state: State,
    instruction: u32,
    /// The register that was captured last, with the next bit for TDO lowest.
    shifting: u32,
    length: usize,
}

impl<'a> TapModel<'a> {
    /// As TRST leaves it.
    pub fn new(jtag: &'a Jtag) -> Self {
        Self { jtag, state: State::Reset, instruction: Jtag::IDCODE_OPCODE, shifting: 0, length: 1 }
    }

    /// Whether the test mode is high.
    pub fn is_selected(&self) -> bool {
        self.instruction == self.jtag.opcode
    }

    /// Whether the next edge is a cycle of the block's test.
    pub fn steps_block(&self) -> bool {
        self.is_selected() && self.state == State::Shift(Register::Data)
    }

    /// None unless one of the TAP's own registers drives it.
    pub fn tdo(&self) -> Option<bool> {
        let is_shifting = matches!(self.state, State::Shift(_)) && !self.steps_block();
        is_shifting.then_some(self.shifting & 1 == 1)
    }

    /// Takes a rising edge of TCK, and the falling edge after it.
    pub fn pulse(&mut self, tms: bool, tdi: bool) {
        match self.state {
            State::Capture(register) => self.capture(register),
            State::Shift(_) => self.shifting = self.shifting >> 1 | u32::from(tdi) << (self.length - 1),
            _ => {}
        }
        self.state = self.state.next(tms);
        match self.state {
            State::Reset => self.instruction = Jtag::IDCODE_OPCODE,
            State::Update(Register::Instruction) => self.instruction = self.shifting,
            _ => {}
        }
    }

    fn capture(&mut self, register: Register) {
        match (register, self.jtag.idcode) {
            (Register::Instruction, _) => self.load(CAPTURED_INSTRUCTION, self.jtag.instruction_bits),
            (Register::Data, Some(idcode)) if self.instruction == Jtag::IDCODE_OPCODE => self.load(idcode, IDCODE_BITS),
            (Register::Data, _) => self.load(0, 1),
        }
    }

    fn load(&mut self, value: u32, length: usize) {
        self.shifting = value;
        self.length = length;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const JTAG: Jtag = Jtag { tap: true, idcode: Some(0x8765_4321), instruction_bits: 5, opcode: 0b10110 };

    #[test]
    fn the_walk_reads_the_idcode_and_ends_in_the_test() {
        let mut tap = TapModel::new(&JTAG);
        let mut seen = Vec::new();
        for cycle in JTAG.walk() {
            assert!(!tap.steps_block());
            seen.extend(tap.tdo());
            tap.pulse(cycle.control.tms.unwrap(), cycle.data.value == 1);
        }
        assert!(tap.steps_block());
        let number = seen.iter().rev().fold(0, |number, &bit| 2 * number + u64::from(bit));
        assert_eq!((seen.len(), number), (37, 0x1_8765_4321));

        for _ in 0..5 {
            assert!(tap.is_selected());
            tap.pulse(true, false);
        }
        assert!(!tap.is_selected());
    }
}
