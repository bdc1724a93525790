//! The grammar of the command line.

use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use glam::{DMat4, DVec3};
use sightline_visibility::unstable::bake::Shard;
use sightline_visibility::unstable::formats::lines::Matrices;
use sightline_visibility::unstable::formats::{Crs, HeightUnit, ReadOptions, SceneFormat};
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::{Lens, QueryKind, Tuning};
use sightline_visibility::unstable::scene::UpAxis;
use sightline_visibility::{Culler, DepthRange, Method, Query, Scene, View};

use super::occluders::OccluderFlags;
use super::option_flags::OptionFlags;
use super::serve::ServeFlags;
use super::values::{height, height_unit, length, numbers, one_of, size, solid_angle, unit};
use super::walk::WalkFlags;
use crate::answers::ExtraFlags;
use crate::gpu::Gpu;
use crate::session::{LoadedScene, samples};
use crate::ui::panes::Pane;
use crate::ui::workspace::Workspace;
use crate::walkthrough::Camera;

/// A scene editor and visibility debugger. Nothing visible is ever culled.
///
/// Coordinates are metres: x east, y north, z up.
#[derive(Parser)]
#[command(name = "sightline", version)]
pub struct Cli {
    /// A file of footprints, meshes or terrain to open in the editor. Without it, the built-in city
    pub file: Option<PathBuf>,
    /// Stream the scene from this visibility server, instead of opening a file
    #[arg(long, value_name = "URL", conflicts_with = "file")]
    pub server: Option<String>,
    #[command(flatten)]
    pub place: PlaceFlags,
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct PlaceFlags {
    /// Open the editor with the viewer here, and show the gaps that it sees through
    #[arg(long, value_name = "X,Y,Z", requires = "file", value_parser = numbers::<3>, allow_hyphen_values = true)]
    eye: Option<[f64; 3]>,
    /// The direction in which that viewer looks
    #[arg(long, value_name = "X,Y,Z", requires = "eye", value_parser = numbers::<3>, allow_hyphen_values = true)]
    look: Option<[f64; 3]>,
    /// Open the editor with this object selected
    #[arg(long, value_name = "ID", requires = "file")]
    object: Option<String>,
}

impl PlaceFlags {
    pub fn applied_to(&self, mut loaded: LoadedScene) -> anyhow::Result<LoadedScene> {
        if let Some(eye) = self.eye.map(DVec3::from) {
            let look = self.look.map_or(loaded.viewer.look(), DVec3::from);
            Query::point(eye).looking(View::new(look)).validate().map_err(super::usage)?;
            loaded.viewer = Camera::looking(eye, look);
            loaded.settings.choose_kind(QueryKind::Point);
            loaded.is_view_given = true;
        }
        loaded.selected = self.object.as_ref().map(|id| loaded.scene.require(id)).transpose()?;
        Ok(loaded)
    }
}

impl Cli {
    /// Parses the process's arguments. A first word that neither is a file nor looks like one is
    /// reported as a mistyped command.
    pub fn read() -> Self {
        let is_a_word = |first: &String| {
            first.starts_with(char::is_alphabetic)
                && first.chars().all(|it| it.is_alphabetic() || it == '-')
                && !Path::new(first).exists()
        };
        if let Some(word) =
            std::env::args_os().nth(1).and_then(|first| first.into_string().ok()).filter(is_a_word)
        {
            let commands = Command::augment_subcommands(clap::Command::new("sightline"));
            match commands.try_get_matches_from(["sightline", &word]) {
                Err(error) if error.kind() == clap::error::ErrorKind::InvalidSubcommand => {
                    error.exit()
                }
                _ => {}
            }
        }
        Self::from_arg_matches(&Self::grammar().get_matches()).unwrap_or_else(|error| error.exit())
    }

    pub fn grammar() -> clap::Command {
        super::examples::added_to(Self::command())
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Options of all commands")]
pub struct Common {
    /// Print JSON, one line for each answer
    #[arg(long, global = true)]
    pub json: bool,
    /// The file's coordinate system: "local" for metres, or EPSG:N
    #[arg(long, global = true)]
    crs: Option<Crs>,
    /// The property that holds a building's height, instead of the default properties
    #[arg(long, global = true, value_name = "NAME")]
    height_field: Option<String>,
    /// The unit of heights that state none: m, cm, mm, in, ft or levels
    #[arg(long, global = true, value_name = "UNIT", value_parser = height_unit)]
    height_unit: Option<HeightUnit>,
    /// The height of buildings that state none
    #[arg(long, global = true, value_name = "METRES", value_parser = height,
          default_value_t = ReadOptions::default().default_height)]
    default_height: f64,
    /// The table to read from a GeoPackage, or the file to read from a zip archive
    #[arg(long, global = true, value_name = "NAME")]
    layer: Option<String>,
    /// The axis that points up in a glTF or OBJ file: x, y or z
    #[arg(long, global = true, value_name = "AXIS", default_value = "y")]
    up_axis: UpAxis,
    /// The unit of a mesh, or of a terrain's heights: m, cm, mm, in, ft, or a number of metres
    #[arg(long, global = true, value_parser = unit)]
    unit: Option<f64>,
    /// The spacing of a terrain's height samples, if its file gives none or a wrong one
    #[arg(long, global = true, value_name = "METRES", value_parser = height)]
    terrain_cell: Option<f64>,
    /// Let meshes occlude even if their names mark them as not drawn, as -colonly, UCX_, _LOD1 and
    /// clip do
    #[arg(long, global = true)]
    ignore_names: bool,
    /// Treat an OBJ material as opaque if its library or texture cannot be read
    #[arg(long, global = true)]
    assume_opaque: bool,
    #[command(flatten)]
    pub view_space: super::view_space::ViewSpaceFlags,
}

impl Common {
    pub fn without_json(&self) -> Self {
        Self { json: false, ..self.clone() }
    }

    pub fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.crs = self.crs;
        options.default_height = self.default_height;
        options.height_field = self.height_field.clone();
        options.height_unit = self.height_unit;
        options.layer = self.layer.clone();
        options.up_axis = self.up_axis;
        options.unit = self.unit;
        options.cell_size = self.terrain_cell;
        options.uses_names = !self.ignore_names;
        options.assumes_opaque = self.assume_opaque;
        options
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Show what was read from a file, and what was skipped and why
    Info {
        /// A file of footprints, meshes or terrain
        file: PathBuf,
        /// List every object too
        #[arg(long)]
        objects: bool,
    },
    /// Convert any file that Sightline reads to .sightline, glTF or OBJ, or its prisms to GeoJSON
    Convert(super::outputs::ConvertFlags),
    /// Read a scene's source files again, and keep the roles, marks and objects that were added to it
    Reload(super::reload::ReloadFlags),
    /// List the objects that may be visible
    Pvs {
        #[command(flatten)]
        args: SceneQueryArgs,
        /// Answer from this bake. A view starts from its cell's PVS, and is culled further
        #[arg(long, value_name = "BAKE")]
        baked: Option<PathBuf>,
        #[command(flatten)]
        extras: ExtraFlags,
        /// Write the answers to this .json or .csv file, and not to standard output
        #[arg(short, long)]
        output: Option<PathBuf>,
    },
    /// Name what hides an object, or give a clear ray to it
    Why {
        #[command(flatten)]
        args: SceneQueryArgs,
        /// The object to explain, for query lines that name none
        #[arg(long, value_name = "ID", required_unless_present = "queries")]
        object: Option<String>,
    },
    /// Map the places from which an object is visible, as GeoJSON or PNG
    SeenFrom(super::seen_from::SeenFromFlags),
    /// Check a budget of objects or triangles wherever the camera can be. The exit status is 1 if it is
    /// exceeded
    Check(super::check::CheckFlags),
    /// Rank the gaps that the viewer sees through, by how many objects are seen through each
    Gaps {
        /// A file of footprints, meshes or terrain
        file: PathBuf,
        #[command(flatten)]
        query: RegionFlags,
    },
    /// Check the objects that another culler kept. The exit status is 1 if it culled anything
    /// visible
    Audit {
        /// A file of footprints, meshes or terrain
        file: PathBuf,
        /// One id on each line; or JSON, with an array of ids or {"visible": [...]} for each query
        #[arg(long, value_name = "LIST")]
        kept: PathBuf,
        #[command(flatten)]
        query: RegionFlags,
    },
    /// Find the PVS of each frame along a camera path, or run Instant Visibility along it
    Walk(WalkFlags),
    /// Answer queries and stream geometry over WebSocket. The first line printed is the URL
    Serve(ServeFlags),
    /// Write occluders for an engine: shrunk solids, or a level's own surfaces
    Occluders(OccluderFlags),
    /// Cut a level of few large meshes into pieces that are worth culling, and write it as glTF
    Cut(super::cut::CutFlags),
    /// Compute the PVS of every cell of a level's view space, of a grid, or of the scene's own view cells
    Bake(BakeFlags),
    /// Join the shards of a bake, or convert a whole bake to another format
    Merge {
        /// The files that `bake --shard` wrote, in any order
        #[arg(required = true, value_name = "SHARD")]
        shards: Vec<PathBuf>,
        /// Compressed, or plain JSON if the name ends in .json
        #[arg(short, long)]
        output: PathBuf,
    },
    /// Generate a scene from a seed
    Generate {
        /// The kind of scene
        kind: SceneKind,
        /// How many buildings, trees or rooms [default: 3,000 for a city, 16,000 for traffic, 20,000 trees, 400 rooms, 75 for a level]
        #[arg(long, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
        count: Option<u32>,
        /// The same seed gives the same scene
        #[arg(long, default_value_t = samples::CITY_SEED)]
        seed: u64,
        #[arg(help = format!("A {} file", SceneFormat::extensions_in_words()))]
        #[arg(short, long)]
        output: PathBuf,
    },
    /// Save a picture of the editor's window, a pane or a buffer. It needs no display
    Screenshot(Screenshot),
    /// Print a shell's completion script for the commands and flags
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SceneKind {
    /// Irregular streets, terraces with courtyards, squares, towers and an arch
    City,
    /// 4 by 4 km of mountains with trees, and the camera path "flyover"
    Terrain,
    /// A city with five moving cars for every four buildings, and the camera path "drive" inside
    /// one car
    Traffic,
    /// A furnished floor with doors, lights and mirrors, and the path "tour"
    Rooms,
    /// A game level of open pieces on three storeys, with a view space and the path "tour"
    Level,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("query").required(true).args(["eye", "view_matrix", "cell", "queries"]))]
pub struct SceneQueryArgs {
    /// A file of footprints, meshes or terrain
    pub file: PathBuf,
    #[command(flatten)]
    pub query: QueryFlags,
}

#[derive(Args)]
pub struct Screenshot {
    /// A file of footprints, meshes or terrain. Without it, the built-in city
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub query: QueryFlags,
    /// The object to select and explain
    #[arg(long, value_name = "ID")]
    pub object: Option<String>,
    /// Without --object, choose a culled object near the viewer and explain why it is culled
    #[arg(long)]
    pub explain: bool,
    /// The workspace to show
    #[arg(long, value_enum, default_value = "debug")]
    pub workspace: Workspace,
    /// Use the light theme
    #[arg(long)]
    pub light: bool,
    /// Bring this pane to the front
    #[arg(long, value_enum)]
    pub pane: Option<Pane>,
    /// Save only the pane that --pane names
    #[arg(long, requires = "pane")]
    pub crop: bool,
    /// Save one of the method's buffers at its own size, such as cull-map-1, umbra-1, ray-space-1 or depth-1
    #[arg(long, value_name = "NAME", conflicts_with = "pane")]
    pub buffer: Option<String>,
    /// The window's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1600x900", value_parser = size)]
    pub size: [u32; 2],
    /// A .png file
    #[arg(short, long)]
    pub output: PathBuf,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("viewer").args(["eye", "view_matrix"]))]
#[command(group = clap::ArgGroup::new("camera").args(["look", "view_matrix"]))]
pub struct RegionFlags {
    /// Where the viewer stands
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    eye: Option<[f64; 3]>,
    /// The viewer may be this far from the eye, horizontally
    #[arg(long, value_name = "METRES", requires = "viewer", value_parser = length, allow_hyphen_values = true)]
    epsilon: Option<f64>,
    /// The viewer may be this far above the eye
    #[arg(long, value_name = "METRES", requires = "viewer", value_parser = length, allow_hyphen_values = true)]
    rise: Option<f64>,
    /// The direction in which the camera looks. Without it, the viewer sees in all directions
    #[arg(long, value_name = "X,Y,Z", requires = "eye", value_parser = numbers::<3>, allow_hyphen_values = true)]
    look: Option<[f64; 3]>,
    /// The camera's vertical field of view [default: 60]
    #[arg(long, value_name = "DEGREES", requires = "look")]
    fov: Option<f64>,
    /// The camera may turn this far, in any direction
    #[arg(long, value_name = "DEGREES", requires = "camera")]
    turn: Option<f64>,
    /// An engine's view matrix, in column-major order, for the coordinates of the mesh file
    #[arg(long, value_name = "16 NUMBERS", requires = "projection_matrix", conflicts_with = "fov", value_parser = numbers::<16>, allow_hyphen_values = true)]
    view_matrix: Option<[f64; 16]>,
    /// That engine's projection matrix, in column-major order
    #[arg(long, value_name = "16 NUMBERS", requires = "view_matrix", value_parser = numbers::<16>, allow_hyphen_values = true)]
    projection_matrix: Option<[f64; 16]>,
    /// The depths of that projection's near and far plane: zero-to-one, minus-one-to-one or one-to-zero
    #[arg(long, value_name = "RANGE", requires = "view_matrix")]
    depth: Option<DepthRange>,
    /// A box in which the viewer may be, by its lowest and highest corner
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_parser = numbers::<6>, allow_hyphen_values = true,
          conflicts_with_all = ["eye", "epsilon", "rise", "look", "fov", "turn", "view_matrix"])]
    cell: Option<[f64; 6]>,
    /// Queries and edits as JSON Lines; "-" reads standard input
    #[arg(long, value_name = "FILE",
          conflicts_with_all = ["eye", "epsilon", "rise", "look", "fov", "turn", "view_matrix", "cell"])]
    pub queries: Option<PathBuf>,
}

#[derive(Args)]
pub struct QueryFlags {
    #[command(flatten)]
    pub region: RegionFlags,
    /// Draw the cull map or the dual ray space on the graphics adapter
    #[arg(long)]
    pub gpu: bool,
    #[command(flatten)]
    pub method: MethodFlags,
}

// clap leaves a struct's group empty if the struct flattens another, so each flag joins the group
// by name.
#[derive(Args)]
pub struct MethodFlags {
    /// The method that computes the potentially visible set (PVS)
    #[arg(long, group = "MethodFlags", default_value = "auto", value_parser = one_of(Method::ALL, |it| [it.name(), it.summary()]))]
    pub method: Method,
    #[command(flatten)]
    options: OptionFlags,
    /// Do not cull objects for being outside the view
    #[arg(long, group = "MethodFlags")]
    no_frustum_culling: bool,
    /// Test and count back faces too
    #[arg(long, group = "MethodFlags")]
    no_back_face_culling: bool,
    /// Do not use objects that subtend a smaller solid angle as occluders
    #[arg(long, group = "MethodFlags", value_name = "STERADIANS", default_value_t = 0.0, value_parser = solid_angle, allow_hyphen_values = true)]
    least_solid_angle: f64,
}

impl MethodFlags {
    pub fn tuning(&self) -> Tuning {
        let mut tuning = self.options.0;
        tuning.least_solid_angle = self.least_solid_angle;
        tuning.culls_frustum = !self.no_frustum_culling;
        tuning.culls_back_faces = !self.no_back_face_culling;
        tuning
    }

    /// A culler with these settings. A method that prefers a graphics adapter gets one even without
    /// `--gpu`, if one is available.
    pub fn culler(&self, needs_gpu: bool) -> anyhow::Result<Culler> {
        let mut culler = Culler::tuned(self.tuning());
        match (needs_gpu || self.method.wants_gpu()).then(Gpu::open) {
            Some(Ok(gpu)) => culler.hardware = Some(gpu),
            Some(Err(error)) if needs_gpu => return Err(error),
            Some(Err(_)) => super::print_diagnostic(
                "warning",
                "there is no graphics adapter, so the CPU answers the queries".to_owned(),
            ),
            None => {}
        }
        Ok(culler)
    }
}

#[derive(Args)]
pub struct BakeFlags {
    /// A file of footprints, meshes or terrain
    pub file: PathBuf,
    /// The width of a cell. With a view space the cells are cubes, and otherwise a flat grid. Without
    /// this flag, the scene's own view cells are baked, or else a level's view space
    #[arg(long, value_name = "METRES", value_parser = height, allow_hyphen_values = true)]
    pub cell_size: Option<f64>,
    /// The height of a flat grid's cells, which start at the ground [default: 2]
    #[arg(long, value_name = "METRES", requires = "cell_size", value_parser = length, allow_hyphen_values = true)]
    pub height: Option<f64>,
    /// Bake only part I of N, to `merge` later. I may count from 0 or from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Compressed, or plain JSON if the name ends in .json
    #[arg(short, long)]
    pub output: PathBuf,
    #[command(flatten)]
    pub method: MethodFlags,
}

impl RegionFlags {
    /// The query of the flags. Matrices are in the axes of the scene's file.
    pub fn query(&self, scene: &Scene) -> anyhow::Result<Option<Query>> {
        if let Some(cell) = self.cell {
            let [min, max] = [&cell[..3], &cell[3..]].map(DVec3::from_slice);
            return Ok(Some(Query::cell(Aabb { min, max })));
        }
        let mut query = match (self.eye, self.view_matrix.zip(self.projection_matrix)) {
            (_, Some(both)) => {
                let [view, projection] = <[_; 2]>::from(both).map(|it| DMat4::from_cols_array(&it));
                let camera = Matrices { model: None, view, projection, depth: self.depth };
                camera.query(scene.file_axes()).map_err(super::usage)?
            }
            (Some(eye), None) => Query::point(eye.into()),
            (None, None) => return Ok(None),
        };
        query.view = query.view.or(self.look.map(|look| View::new(look.into())));
        if let Some(view) = &mut query.view {
            view.lens = self.fov.map_or(view.lens, Lens::Perspective);
            view.turn = self.turn.unwrap_or(0.0);
        }
        Ok(Some(query.within(self.epsilon.unwrap_or(0.0), self.rise.unwrap_or(0.0))))
    }
}
