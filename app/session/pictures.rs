//! Reference pictures: reading them, and putting them into the scene.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use glam::DVec2;
use image::{ImageReader, RgbaImage};
use sightline_visibility::unstable::formats::picture_corners;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::scene::{LinkedFile, ReferencePicture};
use sightline_visibility::{Edit, Mark, Scene};

use super::Session;
use super::analyses::{Analysis, Job};
use super::host::{Drawable, Upload};
use super::worker::Stop;
use crate::output::words::grouped;

pub const EXTENSIONS: [&str; 5] = ["png", "jpg", "jpeg", "tif", "tiff"];
/// A larger picture would take over 400 MB while it is read.
const MAX_PIXELS: u64 = 100_000_000;
/// A picture is shown with at most this many pixels along a side, which every adapter can draw.
const MAX_SHOWN_SIDE: u32 = 4096;
const USUAL_OPACITY: f64 = 0.5;

/// The pixels to show, and the size that the file has.
fn decode(path: &Path) -> Result<(RgbaImage, [u32; 2])> {
    let read = || {
        let open = || ImageReader::open(path)?.with_guessed_format();
        ensure!(open()?.format().is_some(), "it is not a PNG, JPEG or TIFF picture");
        let (width, height) = open()?.into_dimensions().context("the picture is broken")?;
        ensure!(
            u64::from(width) * u64::from(height) <= MAX_PIXELS,
            "it has {} by {} pixels, and the limit is {} million; crop it or scale it down",
            grouped(width as usize),
            grouped(height as usize),
            MAX_PIXELS / 1_000_000
        );
        let mut picture = open()?.decode().context("the picture is broken")?;
        if width.max(height) > MAX_SHOWN_SIDE {
            picture = picture.thumbnail(MAX_SHOWN_SIDE, MAX_SHOWN_SIDE);
        }
        ensure!(picture.width().min(picture.height()) > 0, "the picture has no pixels");
        Ok((picture.into_rgba8(), [width, height]))
    };
    read().with_context(|| path.display().to_string())
}

/// A picture that is ready to be added.
pub struct NewPicture {
    picture: ReferencePicture,
    has_world_file: bool,
}

impl NewPicture {
    /// Checks a picture, and places it by its world file, or else in the middle of `area`.
    pub fn read(path: &Path, scene: &Scene, area: Aabb) -> Result<Self> {
        let file =
            LinkedFile::new(path).context("a scene cannot refer to a path that is not UTF-8")?;
        let (_, size) = decode(file.existing()?)?;
        let stated = picture_corners(path, size, scene)?;
        let pixels = DVec2::from(size.map(f64::from));
        let half = pixels * 0.4 * (area.size().truncate() / pixels).min_element();
        let signs = [(-1.0, 1.0), (1.0, 1.0), (-1.0, -1.0)].map(DVec2::from);
        let corners = stated.unwrap_or(signs.map(|sign| area.centre().truncate() + half * sign));
        let picture = ReferencePicture { file, corners, opacity: USUAL_OPACITY };
        Ok(Self { picture, has_world_file: stated.is_some() })
    }
}

/// A picture on the graphics adapter, or why it cannot be shown.
pub type LoadedPicture = Arc<Result<Upload, String>>;

pub struct LoadPictures;

impl Analysis for LoadPictures {
    const TITLE: &'static str = "Reading the reference pictures";
    const IS_BACKGROUND: bool = true;
    type Input = Vec<LinkedFile>;
    type Output = Vec<(LinkedFile, LoadedPicture)>;
    type Cache = Self::Output;

    fn input(session: &Session) -> Option<Self::Input> {
        let files = Vec::from_iter(session.scene().pictures().map(|(_, it)| it.file.clone()));
        (!files.is_empty() || session.analyses.pictures.latest().is_some()).then_some(files)
    }

    fn run(
        known: &mut Self::Cache,
        files: Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        known.retain(|(file, loaded)| files.contains(file) && loaded.is_ok());
        for file in files {
            let load = || {
                let (pixels, _) = decode(file.existing()?)?;
                let size = [pixels.width(), pixels.height()];
                anyhow::Ok(job.graphics.upload(Drawable::Photo { size, rgba: &pixels }))
            };
            if !known.iter().any(|(other, _)| *other == file) {
                known.push((file.clone(), Arc::new(load().map_err(|cause| format!("{cause:#}")))));
            }
        }
        Ok(known.clone())
    }
}

impl Session {
    pub fn add_picture(&mut self, NewPicture { picture, has_world_file }: NewPicture) {
        let name = self.scene().free_mark_name(picture.file.name());
        self.edit_and_select("add picture", vec![Edit::Mark(name, Some(Mark::Picture(picture)))]);
        if has_world_file {
            self.frame_selection();
            self.messages.confirm("Placed the picture by its world file.".into());
        } else {
            self.choose_tool(super::tools::ToolKind::PlacePicture);
            self.messages
                .confirm("The picture has no world file, so place it by two points.".into());
        }
    }

    /// `None` while the picture is being read.
    pub fn loaded_picture(&self, file: &LinkedFile) -> Option<&Result<Upload, String>> {
        let all = self.analyses.pictures.latest()?;
        all.iter().find(|(other, _)| other == file).map(|(_, loaded)| &**loaded)
    }
}
