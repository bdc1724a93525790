//! `sightline screenshot`: the editor's window as a picture, and its answers as text.

use std::io;

use anyhow::{Context, Result, anyhow, bail};
use serde_json::json;
use sightline_visibility::unstable::formats::lines::{Request, parse_request};
use sightline_visibility::unstable::query::Lens;
use sightline_visibility::{Query, Scene};

use super::args::Screenshot;
use super::{Common, answers, print, print_diagnostic, usage, warn_of};
use crate::answers::{Answer, PvsAnswer};
use crate::output::overwriting;
use crate::session::{InitialPane, Settings, samples};
use crate::ui::buffers::images;
use crate::ui::headless::Headless;
use crate::ui::panes::Pane;
use crate::ui::workspace::Workspace;

pub fn run(args: Screenshot, common: &Common) -> Result<()> {
    super::require_extension(&args.output, "png")?;
    overwriting::protect_inputs(args.file.iter().chain(&args.query.region.queries), &args.output)
        .map_err(usage)?;
    let mut opened = match &args.file {
        Some(file) => super::load_for_window(file, common)?,
        None => samples::city(),
    };
    if let Some(file) = &args.file {
        overwriting::protect_sidecars(file, &opened.scene, &opened.report, &args.output)
            .map_err(usage)?;
        warn_of(file, &opened.report);
    }

    let (query, named) = match &args.query.region.queries {
        Some(path) => first_query(answers::open(path)?, &mut opened.scene, common)?,
        None => (args.query.region.query(&opened.scene)?, None),
    };
    let method = args.query.method.method;
    answers::check_usage(query.as_ref(), &args.query)?;
    if let Some(query) = query {
        if query.view.is_some_and(|view| !matches!(view.lens, Lens::Perspective(_))) {
            return Err(usage(
                "the Viewer has a perspective camera, and cannot show an ortho view",
            ));
        }
        (opened.settings, opened.viewer) = Settings::for_query(&query, method, opened.viewer);
        opened.selected = None;
        // The answer must be that of `pvs`, which finds no view space by itself.
        opened.wants_view_space = false;
    }
    opened.settings.choose_method(method);
    opened.settings.tuning = args.query.method.tuning();
    opened.settings.on_gpu = args.query.gpu;
    if let Some(id) = named.or(args.object.clone()) {
        opened.selected = Some(opened.scene.require(&id)?);
    } else if args.explain && opened.selected.is_none() {
        opened = opened.with_example_selected();
        // The Report would cover the cull map, which illustrates the explanation.
        opened.initial_pane.take_if(|spotlight| *spotlight == InitialPane::ImportReport);
    }

    // The ray space and the umbra are computed only while their panes are in front.
    let for_buffer = [Pane::RaySpace, Pane::Umbra].into_iter().find(|pane| {
        args.buffer
            .as_ref()
            .is_some_and(|name| name.starts_with(&pane.title().to_lowercase().replace(' ', "-")))
    });
    let in_front = args.pane.or(for_buffer);
    if let Some(pane) = in_front {
        opened.initial_pane = (pane == Pane::RaySpace).then_some(InitialPane::RaySpace);
    }

    let in_front = in_front
        .or(opened.initial_pane.map(Pane::from).filter(|_| args.workspace == Workspace::Debug));
    let mut window = Headless::new(opened, args.size)?;
    // The import's warnings are printed already.
    window.editor.session.messages.clear();
    window.set_theme(if args.light { egui::Theme::Light } else { egui::Theme::Dark });
    window.editor.switch_to(args.workspace);
    if let Some(pane) = in_front {
        window.editor.bring_forward(pane);
    }
    window.settle()?;
    images::write_png(
        &args.output,
        &picture(&window, args.pane.filter(|_| args.crop), args.buffer.as_deref())?,
    )?;

    let session = &window.editor.session;
    session.analyses.visibility.failure().map_or(Ok(()), |failure| Err(anyhow!("{failure}")))?;
    if !session.messages.notice.is_empty() {
        print_diagnostic("warning", session.messages.notice.clone());
    }
    let found = session.visibility().context("the window found no PVS")?;
    if let Some(Err(failure)) = &found.on_gpu {
        bail!("{failure}");
    }
    let mut json = json!({});
    let mut text = vec![format!("Saved the picture to {}.", args.output.display())];
    let explained =
        session.explanation().map(|why| Answer::Why(Box::new((why.clone(), found.scene.clone()))));
    for answer in
        std::iter::once(Answer::Pvs(PvsAnswer::of(found.pvs.clone()).into())).chain(explained)
    {
        text.extend(answer.lines(&found.scene, found.took));
        for (key, value) in answer.json(&found.scene).as_object().into_iter().flatten() {
            json[key] = value.clone();
        }
    }
    print(common, &json, text)
}

fn picture(
    window: &Headless,
    only: Option<Pane>,
    buffer: Option<&str>,
) -> Result<egui::ColorImage> {
    if let Some(wanted) = buffer {
        let all = images::all(&window.editor.session);
        let names = Vec::from_iter(all.iter().map(|(name, _)| &**name)).join(", ");
        let (_, paint) = all.iter().find(|(name, _)| name == wanted).with_context(|| {
            format!(
                "there is no buffer {wanted:?}; this method and query have [{names}]. umbra-1 needs a cell or a disc, and ray-space-1 also --object"
            )
        })?;
        return Ok(paint());
    }
    let whole = window.picture()?;
    let rect = only.and_then(|pane| window.editor.rect_of(pane.title()));
    Ok(rect.map(|rect| images::cropped(&whole, rect, 1.0)).unwrap_or(whole))
}

/// Returns the stream's first query and the object that it names, after applying the edits before
/// it.
fn first_query(
    stream: impl io::Read,
    scene: &mut Scene,
    common: &Common,
) -> Result<(Option<Query>, Option<String>)> {
    for line in answers::numbered_lines(stream)? {
        let (number, line) = line?;
        match parse_request(&line, scene, &common.read_options()) {
            Ok(Request::Query(query, object)) => return Ok((Some(query), object)),
            Ok(Request::Edit(edit)) => drop(scene.apply(edit)?),
            Ok(_) => bail!("line {number}: this command accepts only queries and edits"),
            Err(cause) => bail!("line {number}: {cause}"),
        }
    }
    bail!("there is no query among the lines")
}
