//! What scan insertion gives: the design with its chains stitched to the block.

use super::{Finding, InstanceId, NetId, Netlist, PinId};

#[derive(Clone)]
pub struct Chip {
    /// The chip with the block as one black box, which is its last instance.
    pub with_block: Netlist,
    /// With a Liberty file: the same chip with the block's own cells in place of that last instance.
    /// Every other instance, and every net, has the same number in both.
    pub in_cells: Option<Netlist>,
    /// Whether it was read as layout left it, and not stitched here.
    pub is_laid_out: bool,
    pub access: TestAccess,
    /// The pin of the chip for each bit of each of the block's ports for the tester, from bit 0.
    pub tester_pins: Vec<TesterPin>,
    /// By the column of a cube, and then the wrapper cells of the outputs.
    pub cells: Vec<ScanCell>,
    /// The columns of each chain, from its scan-in.
    pub chains: Vec<Vec<usize>>,
    pub findings: Vec<Finding>,
}

impl Chip {
    /// The netlist that will be built, as far as it is known.
    pub fn netlist(&self) -> &Netlist {
        self.in_cells.as_ref().unwrap_or(&self.with_block)
    }

    /// The chip's pins for one of the block's ports, from bit 0.
    pub fn pins_of<'a>(&'a self, block_port: &'a str) -> impl Iterator<Item = String> + 'a {
        self.tester_pins.iter().filter(move |pin| pin.block_port == block_port).map(|pin| pin.name.clone())
    }

    /// The block in [`Self::with_block`]. In [`Self::in_cells`], its cells begin at this number.
    pub fn block(&self) -> InstanceId {
        InstanceId(self.with_block.instances.len() as u32 - 1)
    }
}

/// A pin by which the tester reaches the block: a port that was added, or one that the design shares.
#[derive(Debug, Clone)]
pub struct TesterPin {
    pub block_port: String,
    pub name: String,
    /// The net on the chip's port.
    pub net: NetId,
}

/// One of the design's own pins.
#[derive(Debug, Clone)]
pub struct DesignPin {
    pub name: String,
    pub net: NetId,
}

/// How a tester takes charge of the chip. Pins are named as [`super::Port::bit_name`] has them.
#[derive(Debug, Clone)]
pub struct TestAccess {
    /// Begins the name of every port, net and instance that was added, and of none of the design's own.
    pub prefix: String,
    /// The input that is high throughout the test, and low in functional use. With a TAP it is TRST.
    pub test_mode: String,
    /// The one clock that the tester pulses.
    pub clock: String,
    /// The inputs that the spec holds low or high.
    pub held: Vec<HeldPin>,
    /// The asynchronous resets, each at the level that keeps it off.
    /// In test mode, nothing else sets or clears a flip-flop of the design.
    pub resets: Vec<HeldPin>,
    /// The ports that power the cells. The test leaves them alone.
    pub supplies: Vec<String>,
    /// The inputs from pads that the design may drive itself. The test leaves those alone too.
    pub released: Vec<String>,
    /// With no wrapper cells: the inputs that a capture depends on, and the outputs that show its logic.
    pub driven: Vec<DesignPin>,
    pub strobed: Vec<DesignPin>,
    pub nets: TestNets,
    /// The first is the domain of the tester's clock, and of the cells that were added.
    pub domains: Vec<ClockDomain>,
}

#[derive(Debug, Clone)]
pub struct HeldPin {
    pub name: String,
    pub net: NetId,
    pub level: bool,
}

/// The nets that control the test logic.
#[derive(Debug, Clone, Copy)]
pub struct TestNets {
    pub mode: NetId,
    /// The scan enable of every cell. It is high in test mode, but for a capture cycle.
    pub shifting: NetId,
    /// The tester's clock as it is at its pin, which the block runs on.
    pub free_clock: NetId,
    /// The pulses of that clock in which the chains shift or capture. It is low between them.
    pub clock: NetId,
    /// From the block: its scan enable, and whether the next pulse is for the chains.
    pub block_scan_enable: NetId,
    pub block_clock_enable: NetId,
}

/// The flip-flops whose clocks come from one pin, or from one net of the design's logic.
#[derive(Debug, Clone, Copy)]
pub struct ClockDomain {
    /// Where the clock comes from in functional mode.
    pub root: NetId,
    /// The head of its tree: `root` in functional mode, and [`TestNets::clock`] in test mode.
    pub clock: NetId,
}

/// A flip-flop in a chain. Its column of a cube is the state that it holds.
#[derive(Debug, Clone)]
pub struct ScanCell {
    /// What patterns call it.
    pub name: String,
    /// Other names by which they may know it.
    pub aliases: Vec<String>,
    pub flip_flop: InstanceId,
    /// On the flip-flop itself, or on the multiplexer in front of it.
    pub scan_in: ScanPin,
    pub scan_out: ScanPin,
    /// Its place in [`TestAccess::domains`].
    pub domain: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct ScanPin {
    pub pin: PinId,
    /// Whether it carries the opposite of the state.
    pub inverted: bool,
}
