//! Gathers a netlist in any order, checks it, and sorts it into a [`Circuit`].

use std::path::{Path, PathBuf};

use super::netlist::{Port, Reset};
use super::{Circuit, Kind, Network, Pin};
use crate::error::{Error, Place, Result, quoted, require};
use crate::patterns::MAX_WIDTH;
use crate::spec::NetlistOptions;

const MAX_SIGNALS: usize = 1 << 26;

#[derive(Clone, Default)]
struct Signal {
    name: String,
    /// Where it is driven, or else where it is first named.
    line: usize,
    driver: Option<(Kind, Vec<u32>)>,
}

/// Signals are numbered as they are declared. So are the pins of ports and resets, until [`Self::finish`].
#[derive(Default)]
pub struct Builder {
    path: PathBuf,
    signals: Vec<Signal>,
    inputs: Vec<u32>,
    /// Each flip-flop's output, input and resets.
    flip_flops: Vec<(u32, u32, Vec<Reset>)>,
    outputs: Vec<(String, u32)>,
    pub ports: Vec<Port>,
    pub aliases: Vec<(String, u32)>,
}

impl Builder {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), ..Self::default() }
    }

    /// Names are kept to printable ASCII, so that they stay one word in every file.
    pub fn signal(&mut self, name: &str, line: usize) -> u32 {
        self.signals.push(Signal { name: plain(name), line, driver: None });
        self.signals.len() as u32 - 1
    }

    pub fn name(&self, signal: u32) -> &str {
        &self.signals[signal as usize].name
    }

    pub fn driver(&self, signal: u32) -> Option<&(Kind, Vec<u32>)> {
        self.signals[signal as usize].driver.as_ref()
    }

    pub fn place(&self, line: usize) -> Place {
        Place::line(&self.path, line.max(1))
    }

    pub fn drive(&mut self, signal: u32, kind: Kind, inputs: Vec<u32>, line: usize) -> Result<()> {
        let (place, name) = (self.place(line), quoted(self.name(signal)));
        if self.signals.len() > MAX_SIGNALS {
            return Err(Error::new(
                format!("the netlist is past the limit of {MAX_SIGNALS} signals"),
                "split the design",
            )
            .at(place));
        }
        let signal = &mut self.signals[signal as usize];
        signal.line = line;
        match signal.driver.replace((kind, inputs)) {
            None => Ok(()),
            Some(_) => Err(Error::new(
                format!("{name} has two drivers"),
                "give each signal one; tri-state buses are not supported",
            )
            .at(place)),
        }
    }

    pub fn input(&mut self, signal: u32, line: usize) -> Result<Pin> {
        self.inputs.push(signal);
        self.drive(signal, Kind::Cell, Vec::new(), line).and(Ok(Pin::Input(signal)))
    }

    pub fn flip_flop(&mut self, output: u32, input: u32, resets: Vec<Reset>, line: usize) -> Result<()> {
        self.flip_flops.push((output, input, resets));
        self.drive(output, Kind::Cell, Vec::new(), line)
    }

    pub fn output(&mut self, name: &str, signal: u32) -> Pin {
        self.outputs.push((plain(name), signal));
        Pin::Output(self.outputs.len() - 1)
    }

    /// Takes an input out of the columns: during test it is a constant or an unknown.
    fn fix(&mut self, signal: u32, kind: Kind) {
        self.inputs.retain(|&input| input != signal);
        self.signals[signal as usize].driver = Some((kind, Vec::new()));
    }

    fn fix_inputs(&mut self, options: &NetlistOptions) -> Result<()> {
        let resets: Vec<Reset> = self.flip_flops.iter().flat_map(|flip_flop| flip_flop.2.clone()).collect();
        for Reset { pin, active, .. } in resets {
            let (idle, name) = (if active { Kind::Zero } else { Kind::One }, quoted(self.name(pin)));
            require!(
                self.driver(pin).is_some_and(|driver| [Kind::Cell, idle].contains(&driver.0)),
                "{name} resets some flip-flops when high and others when low",
                "give each polarity a pin of its own"
            );
            self.fix(pin, idle);
        }
        for (key, names, kind) in [
            ("low", &options.low, Kind::Zero),
            ("high", &options.high, Kind::One),
            ("unknown", &options.unknown, Kind::Unknown),
        ] {
            for name in names {
                let is_named = |input: &u32| {
                    self.name(*input)
                        .strip_prefix(name.as_str())
                        .is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
                };
                let (named, name): (Vec<u32>, _) =
                    (self.inputs.iter().copied().filter(is_named).collect(), quoted(name));
                require!(
                    !named.is_empty(),
                    format!("test.{key}"),
                    "the netlist has no free input {name}",
                    "name an input that is not the clock, a reset, or in another list"
                );
                named.into_iter().for_each(|input| self.fix(input, kind));
            }
        }
        Ok(())
    }

    /// Adds a signal and all that it depends on to the network, without recursion.
    fn sort(&self, root: u32, nodes: &mut [Option<u32>], open: &mut [bool], circuit: &mut Circuit) -> Result<u32> {
        let mut stack = vec![(root, 0)];
        while let Some((signal, next)) = stack.pop() {
            let Signal { name, line, driver } = &self.signals[signal as usize];
            let fault =
                |cause: &str, cure| Err(Error::new(format!("{} {cause}", quoted(name)), cure).at(self.place(*line)));
            match driver {
                _ if nodes[signal as usize].is_some() => {}
                None => return fault("is used, and nothing drives it", "declare it as an input, or give it a gate"),
                Some(_) if next == 0 && std::mem::replace(&mut open[signal as usize], true) => {
                    return fault("is on a combinational loop", "break the loop with a flip-flop");
                }
                Some((_, inputs)) if next < inputs.len() => stack.extend([(signal, next + 1), (inputs[next], 0)]),
                Some((kind, inputs)) => {
                    nodes[signal as usize] =
                        Some(circuit.network.push(*kind, inputs.iter().filter_map(|&input| nodes[input as usize])));
                    circuit.names.push(name.clone());
                }
            }
        }
        Ok(nodes[root as usize].expect("it was just sorted"))
    }

    pub fn finish(mut self, options: &NetlistOptions) -> Result<Circuit> {
        self.fix_inputs(options)?;
        let (cells, points) = (self.inputs.len() + self.flip_flops.len(), self.flip_flops.len() + self.outputs.len());
        require!(
            cells > 0 && points > 0,
            "the netlist has nothing to control, or nothing to observe",
            "check that this is the design, and that its top module has ports"
        );
        require!(
            cells + self.outputs.len() <= MAX_WIDTH,
            "the netlist has more than the limit of {MAX_WIDTH} cells",
            "split the design"
        );
        let mut circuit = Circuit {
            network: Network::default(),
            names: Vec::new(),
            aliases: Vec::new(),
            primary_inputs: self.inputs.len(),
            ports: Vec::new(),
            resets: Vec::new(),
        };
        let (mut nodes, mut open) = (vec![None; self.signals.len()], vec![false; self.signals.len()]);
        let driven = (0..self.signals.len() as u32).filter(|&signal| self.driver(signal).is_some());
        for signal in
            self.inputs.iter().copied().chain(self.flip_flops.iter().map(|flip_flop| flip_flop.0)).chain(driven)
        {
            self.sort(signal, &mut nodes, &mut open, &mut circuit)?;
        }
        let stored = self.flip_flops.iter().map(|&(output, input, _)| (format!("{}.D", self.name(output)), input));
        let mut observed = Vec::new();
        for (name, signal) in stored.chain(self.outputs.iter().map(|(name, signal)| (format!("{name}.PO"), *signal))) {
            let node = self.sort(signal, &mut nodes, &mut open, &mut circuit)?;
            observed.push(circuit.network.push(Kind::Buf, [node]));
            circuit.names.push(name);
        }
        let node = |signal: u32| nodes[signal as usize].expect("every driven signal is sorted");
        let renumbered = |pin| if let Pin::Input(signal) = pin { Pin::Input(node(signal)) } else { pin };
        Ok(Circuit {
            network: circuit.network.finish(observed),
            aliases: self.aliases.into_iter().map(|(name, signal)| (name, node(signal) as usize)).collect(),
            ports: self
                .ports
                .into_iter()
                .map(|port| Port { name: plain(&port.name), pins: port.pins.into_iter().map(renumbered).collect() })
                .collect(),
            resets: self
                .flip_flops
                .iter()
                .map(|flip_flop| flip_flop.2.iter().map(|&reset| Reset { pin: node(reset.pin), ..reset }).collect())
                .collect(),
            ..circuit
        })
    }
}

fn plain(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_graphic() && c != '`' { c } else { '_' }).take(512).collect()
}
