//! What `kind = "plain"` implies for the rest of a spec: a channel at each end of each chain, and no bypass.

use crate::block::decompressor::Decompressor;
use crate::flow::size;
use crate::spec::{SchemeSpec, Spec};
use crate::support::error::{Result, require};

/// The same spec with plain scan for its decompressor, unless it contradicts that.
pub fn as_plain_scan(spec: &Spec) -> Result<Spec> {
    let mut plain = Spec { decompressor: SchemeSpec::of_kind(Decompressor::PLAIN.name), ..spec.clone() };
    settle(&mut plain)?;
    Ok(plain)
}

/// Fills in the keys that the spec leaves open, and refuses those that contradict plain scan.
pub fn settle(spec: &mut Spec) -> Result<()> {
    require!(
        spec.scan.bypass != Some(true),
        "scan.bypass",
        "plain scan loads any pattern, and so has no bypass",
        "remove `bypass`"
    );
    spec.scan.bypass = Some(false);

    spec.tester.channels = spec.tester.channels.or(spec.scan.chains).or(spec.tester.output_channels);
    if let (None, Some(pins)) = (spec.tester.channels, spec.limits.pins) {
        spec.tester.channels = Some((pins / 2).clamp(1, size::channels(spec)));
    }
    let channels = size::channels(spec);
    for (key, given) in [("scan.chains", spec.scan.chains), ("tester.output_channels", spec.tester.output_channels)] {
        require!(
            given.is_none_or(|count| count == channels),
            key,
            "plain scan on {channels} input channel(s) has as many chains, and as many output channels",
            "remove this key, or change `channels` under [tester] to match"
        );
    }
    if spec.scan.map.is_none() {
        spec.scan.chains = Some(channels);
    }
    Ok(())
}
