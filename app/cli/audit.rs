//! `sightline audit` and `sightline gaps`: verdicts on a whole PVS.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};
use sightline_visibility::explain::{self, Audit, Leak};
use sightline_visibility::formats::ContentsFiles;
use sightline_visibility::formats::lines::{Request, parse_request};
use sightline_visibility::formats::read_kept;
use sightline_visibility::{Culler, Method, Query, Scene};

use super::answers;
use super::args::RegionFlags;
use super::{Common, load, print, remark, usage};
use crate::answers::{ids, ray_json};
use crate::words::{self, counted};

/// The text for people names this many of a list. JSON has them all.
const LISTED: usize = 20;

pub fn run(file: &Path, flags: &RegionFlags, kept: &Path, common: &Common) -> Result<()> {
    let lists = read_kept(kept)?;
    let asked = queries(flags, common)?;
    if !asked.is_empty() && asked.len() != lists.len() {
        let (lists, asked) = (counted(lists.len(), "list"), asked.len());
        bail!("{} holds {lists}, and the number of queries is {asked}", kept.display());
    }
    let queries = lists.iter().enumerate().map(|(i, list)| asked.get(i).copied().or(list.query));
    let queries: Vec<_> = queries.collect::<Option<_>>().ok_or_else(|| {
        usage("say what was asked, with --eye, --cell or --queries, or in the list itself")
    })?;
    let (mut scene, mut culler, mut faults) = (load(file, common)?, Culler::default(), 0);
    let mut contents = ContentsFiles::beside(file);
    for (query, list) in queries.iter().zip(&lists) {
        if scene.has_stand_ins() {
            let mut load = |stand_in: &_| contents.load(stand_in);
            culler.pvs_unfolding(&mut scene, query, Method::AUTO, &mut load, &|| false)?;
        }
        let audit = explain::audit(&scene, query, &list.ids, &mut culler, &|| false)?;
        if let Some(first) = audit.unknown.first() {
            remark(
                "warning",
                format!(
                    "the scene lacks {} of the list, such as {first:?}",
                    counted(audit.unknown.len(), "id")
                ),
            );
        }
        report(&scene, &audit, common)?;
        faults += audit.false_culls.len();
    }
    ensure!(faults == 0, "{}", counted(faults, "false cull"));
    Ok(())
}

fn report(scene: &Scene, audit: &Audit, common: &Common) -> Result<()> {
    let fault = |&(object, ray): &_| json!({"object": scene[object].id(), "ray": ray_json(ray)});
    let json = json!({
        "kept": audit.kept,
        "false_culls": audit.false_culls.iter().map(fault).collect::<Value>(),
        "waste": ids(scene, &audit.waste),
        "undecided": ids(scene, &audit.undecided),
        "unknown": audit.unknown,
    });
    let faults = audit.false_culls.iter().map(|&(object, [from, to])| {
        format!("  culled, but seen: {} from {from:.3} at {to:.3}", scene[object].id())
    });
    let waste: Vec<_> = audit.waste.iter().take(LISTED).map(|&object| scene[object].id()).collect();
    let more = if audit.waste.len() > LISTED { "  …" } else { "" };
    let waste =
        (!waste.is_empty()).then(|| format!("  kept, but hidden: {}{more}", waste.join("  ")));
    print(common, &json, [words::audit(audit)].into_iter().chain(faults).chain(waste))
}

pub fn gaps(file: &Path, flags: &RegionFlags, common: &Common) -> Result<()> {
    let queries = queries(flags, common)?;
    if queries.is_empty() {
        return Err(usage("say where the viewer is, with --eye, --cell or --queries"));
    }
    let (scene, mut culler) = (load(file, common)?, Culler::default());
    for query in queries {
        let leaks =
            explain::leaks(&scene, &query, &culler.pvs(&scene, &query, Method::AUTO)?, &|| false)?;
        let json = |Leak { gap, admitted, .. }: &Leak| json!({"between": ids(&scene, &gap.sides), "width": gap.width(), "jambs": gap.jambs, "admits": ids(&scene, admitted)});
        let lines =
            leaks.iter().take(LISTED).map(|leak| format!("  {}", words::leak(&scene, leak)));
        let title = format!("{}, those that admit most first", counted(leaks.len(), "gap"));
        print(
            common,
            &json!({"gaps": leaks.iter().map(json).collect::<Value>()}),
            [title].into_iter().chain(lines),
        )?;
    }
    Ok(())
}

fn queries(flags: &RegionFlags, common: &Common) -> Result<Vec<Query>> {
    flags.query().as_ref().map(Query::validate).transpose().map_err(usage)?;
    let mut queries = Vec::from_iter(flags.query());
    let Some(path) = &flags.queries else { return Ok(queries) };
    for line in answers::numbered_lines(answers::open(path)?)? {
        let (number, line) = line?;
        match parse_request(&line, &Scene::default(), &common.read_options()) {
            Ok(Request::Query(query, _)) => queries.push(query),
            Ok(_) => bail!("line {number}: this command takes no edits"),
            Err(cause) => bail!("line {number}: {cause}"),
        }
    }
    Ok(queries)
}
