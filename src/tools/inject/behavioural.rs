//! Puts a fault into a chip that version 0.1 wrote, whose gates are equations on wires of their own.

use std::path::Path;

use super::no_such_fault;
use crate::support::error::{Error, Result, require};
use crate::support::text::Lines;

/// The chip's net that has the fault, and which of its gate's inputs, if it is not the output.
fn find(list: &Path, fault: &str) -> Result<(String, Option<usize>)> {
    let mut lines = Lines::open(list)?;
    while lines.advance()? {
        let line = String::from_utf8_lossy(lines.text());
        if let [net, input, _, _, name] = line.splitn(5, ',').collect::<Vec<_>>()[..] {
            let name =
                name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name).replace("\"\"", "\"");
            if name == fault || name.strip_prefix('\'') == Some(fault) {
                return Ok((net.into(), input.parse().ok()));
            }
        }
    }
    Err(no_such_fault(fault).in_file(list))
}

/// The Verilog of the folder's chip, with a fault from its `docs/faults.csv`.
pub fn faulty_chip(folder: &Path, top: &str, fault: &str) -> Result<String> {
    let chip = folder.join(format!("chip/{top}_chip.v"));
    require!(
        chip.exists(),
        "there is no chip in this folder to put a fault into",
        "generate it with a `netlist` under [test]"
    );
    let ((net, input), stuck) =
        (find(&folder.join("docs/faults.csv"), fault)?, format!("1'b{}", &fault[fault.len() - 1..]));
    let text = std::fs::read_to_string(&chip).map_err(|error| Error::read(&chip, &error))?;
    let opening = format!("\n  wire {net} = ");
    let edit = || {
        let (before, rest) = text.split_once(&opening)?;
        let (driver, after) = rest.split_once(";  //")?;
        let Some(input) = input else { return Some(format!("{before}{opening}{stuck};  //{after}")) };
        let plain = driver.trim_start_matches("~(").trim_end_matches(')');
        let mut words: Vec<&str> = plain.split(' ').collect();
        *words.get_mut(2 * input)? = &stuck;
        Some(format!("{before}{opening}{};  //{after}", driver.replacen(plain, &words.join(" "), 1)))
    };
    edit()
        .ok_or_else(|| Error::new(format!("the gate of {net} is not here"), "generate the folder again").in_file(&chip))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_takes_the_place_of_an_equation_or_of_one_term() {
        let folder = tempfile::tempdir().unwrap();
        let files = [
            ("chip", "dut_chip.v", "module dut_chip;\n  wire test_n2 = ~(test_n0 & test_n1);  // \"y\"\n"),
            ("docs", "faults.csv", "test_n2,,detected,0,\"y/0\"\ntest_n2,1,detected,1,\"b->y/1\"\n"),
        ];
        for (inner, name, text) in files {
            std::fs::create_dir(folder.path().join(inner)).unwrap();
            std::fs::write(folder.path().join(inner).join(name), text).unwrap();
        }
        let faulty = |fault| faulty_chip(folder.path(), "dut", fault);
        assert!(faulty("y/0").unwrap().contains("wire test_n2 = 1'b0;"));
        assert!(faulty("b->y/1").unwrap().contains("wire test_n2 = ~(test_n0 & 1'b1);"));
        assert!(faulty("y/1").is_err());
    }
}
