//! `sightline audit` and `sightline gaps`: verdicts on a whole PVS.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Error, Result, bail, ensure};
use serde_json::{Value, json};
use sightline_visibility::unstable::explain::{self, Audit, Leak};
use sightline_visibility::unstable::formats::lines::{Request, parse_request};
use sightline_visibility::unstable::formats::{ContentsFiles, KeptList};
use sightline_visibility::{Culler, Method, Query, Scene};

use super::args::RegionFlags;
use super::printing::print_error;
use super::{Common, answers, load, print, print_diagnostic, usage};
use crate::answers::{apply_edit, ids, ray_json};
use crate::output::words::{self, counted};

/// Text output shows at most this many items of a list. JSON output has them all.
const MAX_LISTED: usize = 20;

/// A line of `--queries`.
struct Line {
    number: usize,
    text: String,
    is_edit: bool,
}

pub fn run(file: &Path, flags: &RegionFlags, kept: &Path, common: &Common) -> Result<()> {
    valid_query(flags, &Scene::default())?;
    let lines = read_lines(flags)?;
    let mut scene = load(file, common)?;
    let single = valid_query(flags, &scene)?;
    let lists = read_lists(kept, &scene, single, lines.as_deref())?;
    let mut auditor = Auditor {
        culler: Culler::default(),
        contents: ContentsFiles::beside(file),
        false_culls: 0,
        common,
    };
    let mut failures = 0;
    if let Some(lines) = lines {
        let mut lists = lists.iter();
        for line in &lines {
            let outcome = match if line.is_edit { None } else { lists.next() } {
                Some(None) => Ok(report_skipped(&format!("line {}", line.number), common)?),
                list => match (apply_line(line, &mut scene, &mut auditor.contents, common), list) {
                    (Ok(Some(query)), Some(Some(list))) => auditor.audit(&mut scene, &query, list),
                    (outcome, _) => outcome.map(drop),
                },
            };
            failures += report_failure(line, outcome, common)?;
        }
    } else {
        for (number, list) in (1..).zip(&lists) {
            match list.as_ref().and_then(|list| Some((single.or(list.query)?, list))) {
                Some((query, list)) => auditor.audit(&mut scene, &query, list)?,
                None => report_skipped(&format!("query {number}"), common)?,
            }
        }
    }
    ensure!(auditor.false_culls == 0, "{}", counted(auditor.false_culls, "false cull"));
    ensure!(failures == 0, "{} could not be answered", counted(failures, "line"));
    Ok(())
}

/// Reads one list per query, or `None` for a query that the audited culler failed to answer. Fails
/// unless every list has a query, either in the file or from the flags.
fn read_lists(
    kept: &Path,
    scene: &Scene,
    single: Option<Query>,
    lines: Option<&[Line]>,
) -> Result<Vec<Option<KeptList>>> {
    let edit_lines = lines.into_iter().flatten().filter(|line| line.is_edit);
    let edit_lines: HashSet<_> = edit_lines.map(|line| line.number).collect();
    let query_count = lines.map(|lines| lines.len() - edit_lines.len()).or(single.map(|_| 1));
    let lists = KeptList::read_all(kept, scene, query_count.unwrap_or(1), &|line| {
        edit_lines.contains(&line)
    })?;
    let name = kept.display();
    if let Some(query_count) = query_count.filter(|&query_count| query_count != lists.len()) {
        let list_count = counted(lists.len(), "list");
        bail!("{name} holds {list_count}, and the number of queries is {query_count}");
    } else if query_count.is_none() && lists.iter().flatten().any(|list| list.query.is_none()) {
        return Err(usage(
            "say what was asked, with --eye, --cell or --queries, or in the list itself",
        ));
    } else if lines.is_none() && lists.iter().flatten().any(|list| list.edits_before > 0) {
        return Err(usage(format!(
            "{name} was made after edits to the scene, so give the same lines with --queries"
        )));
    }
    Ok(lists)
}

/// Reports a query that the audited culler failed to answer. Such a failure is not a false cull.
fn report_skipped(query: &str, common: &Common) -> Result<()> {
    print_error(
        common,
        &format!("{query}: the --kept file has no list for this query, so it is not audited"),
    )
}

struct Auditor<'a> {
    culler: Culler,
    contents: ContentsFiles,
    /// The total over all lists audited so far.
    false_culls: usize,
    common: &'a Common,
}

impl Auditor<'_> {
    fn audit(&mut self, scene: &mut Scene, query: &Query, list: &KeptList) -> Result<()> {
        if scene.has_stand_ins() {
            list.ids.iter().try_for_each(|id| self.contents.reveal(scene, id))?;
            let mut load =
                |stand_in: &_| self.contents.load(stand_in).map_err(|error| error.to_string());
            self.culler.pvs_unfolding(scene, query, Method::AUTO, &mut load, &|| false)?;
        }
        // Keeping a stand-in counts as keeping the contents that have replaced the stand-in.
        let kept = |id: &String| match self.contents.contents_of(scene, id) {
            Some(contents) => contents.into_iter().filter(|id| scene.find(id).is_some()).collect(),
            None => vec![id.clone()],
        };
        let ids = &Vec::from_iter(list.ids.iter().flat_map(kept));
        let audit = explain::audit(scene, query, ids, &mut self.culler, &|| false)?;
        if let Some(first) = audit.unknown.first() {
            let unknown = counted(audit.unknown.len(), "id");
            print_diagnostic(
                "warning",
                format!("the scene lacks {unknown} of the list, such as {first:?}"),
            );
        }
        self.false_culls += audit.false_culls.len();
        report(scene, &audit, self.common)
    }
}

fn report(scene: &Scene, audit: &Audit, common: &Common) -> Result<()> {
    let false_cull_json =
        |&(object, ray): &_| json!({"object": scene[object].id(), "ray": ray_json(ray)});
    let json = json!({
        "kept": audit.kept,
        "false_culls": audit.false_culls.iter().map(false_cull_json).collect::<Value>(),
        "waste": ids(scene, &audit.waste),
        "undecided": ids(scene, &audit.undecided),
        "unknown": audit.unknown,
    });
    let false_cull_lines = audit.false_culls.iter().map(|&(object, [from, to])| {
        format!("  culled, but seen: {} from {from:.3} at {to:.3}", scene[object].id())
    });
    let waste: Vec<_> =
        audit.waste.iter().take(MAX_LISTED).map(|&object| scene[object].id()).collect();
    let more = if audit.waste.len() > MAX_LISTED { "  …" } else { "" };
    let waste =
        (!waste.is_empty()).then(|| format!("  kept, but hidden: {}{more}", waste.join("  ")));
    print(common, &json, [words::audit(audit)].into_iter().chain(false_cull_lines).chain(waste))
}

pub fn gaps(file: &Path, flags: &RegionFlags, common: &Common) -> Result<()> {
    let lines = read_lines(flags)?.unwrap_or_default();
    if valid_query(flags, &Scene::default())?.is_none() && lines.is_empty() {
        return Err(usage("say where the viewer is, with --eye, --cell or --queries"));
    }
    let mut scene = load(file, common)?;
    let mut culler = Culler::default();
    let mut contents = ContentsFiles::beside(file);
    let mut answer = |scene: &mut Scene, contents: &mut ContentsFiles, query: Option<Query>| {
        let Some(query) = query else { return Ok(()) };
        let load = &mut |stand_in: &_| contents.load(stand_in).map_err(|error| error.to_string());
        let pvs = culler.pvs_unfolding(scene, &query, Method::AUTO, load, &|| false)?;
        report_gaps(scene, &explain::leaks(scene, &query, &pvs, &|| false)?, common)
    };
    let single = valid_query(flags, &scene)?;
    answer(&mut scene, &mut contents, single)?;
    let mut failures = 0;
    for line in &lines {
        let outcome = apply_line(line, &mut scene, &mut contents, common)
            .and_then(|query| answer(&mut scene, &mut contents, query));
        failures += report_failure(line, outcome, common)?;
    }
    ensure!(failures == 0, "{} could not be answered", counted(failures, "line"));
    Ok(())
}

fn report_gaps(scene: &Scene, leaks: &[Leak], common: &Common) -> Result<()> {
    let json = |Leak { gap, admitted, .. }: &Leak| {
        json!({
            "between": ids(scene, &gap.sides),
            "width": gap.width(),
            "jambs": gap.jambs,
            "admits": ids(scene, admitted),
        })
    };
    let title = format!(
        "{}, ranked by the number of objects seen through each",
        counted(leaks.len(), "gap")
    );
    let lines = leaks.iter().take(MAX_LISTED).map(|leak| format!("  {}", words::leak(scene, leak)));
    let json = json!({"gaps": leaks.iter().map(json).collect::<Value>()});
    print(common, &json, [title].into_iter().chain(lines))
}

fn valid_query(flags: &RegionFlags, scene: &Scene) -> Result<Option<Query>> {
    let query = flags.query(scene)?;
    query.as_ref().map(Query::validate).transpose().map_err(usage)?;
    Ok(query)
}

/// The lines of the `--queries` file, or `None` without that flag.
fn read_lines(flags: &RegionFlags) -> Result<Option<Vec<Line>>> {
    let Some(path) = &flags.queries else { return Ok(None) };
    let line = |(number, text): (usize, String)| Line {
        number,
        is_edit: answers::is_an_edit(&text),
        text,
    };
    let lines = answers::numbered_lines(answers::open(path)?)?;
    lines.map(|numbered| numbered.map(line)).collect::<Result<_>>().map(Some)
}

/// Applies the line if it is an edit, and otherwise returns its query.
fn apply_line(
    line: &Line,
    scene: &mut Scene,
    contents: &mut ContentsFiles,
    common: &Common,
) -> Result<Option<Query>> {
    match parse_request(&line.text, scene, &common.read_options()).map_err(Error::msg)? {
        Request::Query(query, _) => Ok(Some(query)),
        Request::Edit(edit) => apply_edit(scene, contents, edit).map(|()| None),
        _ => bail!("this command accepts only queries and edits"),
    }
}

/// Prints the line's error, if any. Returns the number of failures, which is 0 or 1.
fn report_failure(line: &Line, outcome: Result<()>, common: &Common) -> Result<usize> {
    let Err(error) = outcome else { return Ok(0) };
    print_error(common, &format!("line {}: {error}", line.number))?;
    Ok(1)
}
