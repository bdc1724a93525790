//! The statements of an OBJ file that bear on visibility. All others are passed over unread.

use std::borrow::Cow;
use std::collections::HashMap;

use glam::DVec3;

/// One line, or several that backslashes join.
pub(super) struct Statement<'a> {
    /// The number of the statement's last line, from 1.
    pub number: usize,
    text: Cow<'a, str>,
}

impl Statement<'_> {
    /// The keyword in lower case, and the rest. A name is all of the rest, including any `#`.
    pub fn split(&self) -> (Cow<'_, str>, &str) {
        let text = self.text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let (keyword, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let keyword = match keyword.bytes().any(|byte| byte.is_ascii_uppercase()) {
            true => keyword.to_ascii_lowercase().into(),
            false => keyword.into(),
        };
        (keyword, rest.trim())
    }
}

/// The statements of an OBJ or MTL file, with any kind of line ending.
pub(super) fn statements(text: &str) -> impl Iterator<Item = Statement<'_>> {
    let mut lines = (1..).zip(text.lines().flat_map(|line| line.split('\r')));
    std::iter::from_fn(move || {
        let (mut number, line) = lines.next()?;
        let mut text = Cow::from(line);
        // A comment may well end in the backslash of a folder.
        while text.ends_with('\\') && !line.trim_start().starts_with('#') {
            let Some((next_number, next)) = lines.next() else { break };
            text.to_mut().pop();
            text.to_mut().extend([" ", next]);
            number = next_number;
        }
        Some(Statement { number, text })
    })
}

/// The words of a statement that takes numbers, up to any comment.
pub(super) fn words(rest: &str) -> impl Iterator<Item = &str> {
    rest.split('#').next().unwrap_or_default().split_whitespace()
}

#[derive(Default)]
pub(super) struct ParsedObj {
    pub positions: Vec<DVec3>,
    pub groups: Vec<ObjGroup>,
    /// What follows each `mtllib`.
    pub libraries: Vec<String>,
    /// The names of the materials, in the order of their first use.
    pub materials: Vec<String>,
}

/// An `o` or `g` group, which becomes one object.
#[derive(Default)]
pub(super) struct ObjGroup {
    pub name: Option<String>,
    /// The name of the `o` that a `g` is in.
    object_name: Option<String>,
    pub runs: Vec<FaceRun>,
    /// The vertices of the group's lines and points.
    pub line_corners: Vec<u32>,
}

impl ObjGroup {
    /// The name of the `o` that this `g` is in.
    pub fn parent_name(&self) -> Option<&str> {
        self.object_name.as_deref().filter(|&name| Some(name) != self.name.as_deref())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name, &self.object_name].into_iter().flatten().map(String::as_str)
    }
}

/// Faces that follow each other and have one material.
#[derive(Default)]
pub(super) struct FaceRun {
    pub material: Option<usize>,
    /// The vertices of one face after another.
    pub corners: Vec<u32>,
    /// How many corners each face has.
    pub sizes: Vec<u32>,
}

#[derive(Debug, thiserror::Error)]
#[error("{cause}, in line {line}")]
pub(in crate::formats) struct ParseError {
    cause: StatementError,
    line: usize,
}

#[derive(Debug, thiserror::Error)]
enum StatementError {
    #[error("there is no vertex {vertex}, only {count}")]
    NoSuchVertex { vertex: u32, count: usize },
    #[error("{0:?} names no vertex")]
    BadIndex(String),
    #[error("a vertex has fewer than three coordinates")]
    TooFewCoordinates,
    #[error("the coordinate {0:?} has a comma; export it with decimal points")]
    DecimalComma(String),
    #[error("the coordinate {0:?} is not a number")]
    NotANumber(String),
}

pub(super) fn parse(text: &str) -> Result<ParsedObj, ParseError> {
    let mut parser = Parser::default();
    for statement in statements(text) {
        let line = statement.number;
        parser.apply(&statement).map_err(|cause| ParseError { cause, line })?;
    }
    let Parser { mut parsed, group, highest: (vertex, line), .. } = parser;
    if vertex as usize > parsed.positions.len() {
        let cause = StatementError::NoSuchVertex { vertex, count: parsed.positions.len() };
        return Err(ParseError { cause, line });
    }
    parsed.groups.push(group);
    Ok(parsed)
}

#[derive(Default)]
struct Parser {
    parsed: ParsedObj,
    group: ObjGroup,
    material: Option<usize>,
    material_numbers: HashMap<String, usize>,
    /// The highest one-based vertex index so far, and its line. The vertex may be defined later.
    highest: (u32, usize),
}

impl Parser {
    fn apply(&mut self, statement: &Statement<'_>) -> Result<(), StatementError> {
        let (keyword, rest) = statement.split();
        let name = || Some(rest.to_owned()).filter(|name| !name.is_empty());
        match &*keyword {
            "v" => self.parsed.positions.push(position(rest)?),
            "f" | "fo" => self.add_face(rest, statement.number)?,
            "l" | "p" => {
                let corners = self.corners(rest, statement.number)?;
                self.group.line_corners.extend(corners);
            }
            "o" => self.start_group(name(), name()),
            // Some writers repeat `g` at each change of material.
            "g" if self.group.name == name() => {}
            "g" => self.start_group(name(), self.group.object_name.clone()),
            "mtllib" => self.parsed.libraries.extend(name()),
            "usemtl" => {
                let materials = &mut self.parsed.materials;
                let number = self.material_numbers.entry(rest.to_owned()).or_insert_with(|| {
                    materials.push(rest.to_owned());
                    materials.len() - 1
                });
                self.material = Some(*number);
            }
            _ => {}
        }
        Ok(())
    }

    fn start_group(&mut self, name: Option<String>, object_name: Option<String>) {
        let ended = std::mem::replace(
            &mut self.group,
            ObjGroup { name, object_name, ..ObjGroup::default() },
        );
        if !ended.runs.is_empty() || !ended.line_corners.is_empty() {
            self.parsed.groups.push(ended);
        }
    }

    fn add_face(&mut self, rest: &str, line: usize) -> Result<(), StatementError> {
        let corners = self.corners(rest, line)?;
        if corners.len() < 3 {
            self.group.line_corners.extend(corners);
            return Ok(());
        }
        let runs = &mut self.group.runs;
        let run = match runs.last_mut().filter(|run| run.material == self.material) {
            Some(run) => run,
            None => runs.push_mut(FaceRun { material: self.material, ..FaceRun::default() }),
        };
        run.sizes.push(corners.len() as u32);
        run.corners.extend(corners);
        Ok(())
    }

    /// Indices into `positions`. The indices of normals and texture coordinates are not read.
    fn corners(&mut self, rest: &str, line: usize) -> Result<Vec<u32>, StatementError> {
        let count = self.parsed.positions.len() as f64;
        let corner = |word: &str| {
            let number = word.split('/').next()?.parse::<f64>().ok()?;
            // A negative number counts back from the last vertex so far.
            let one_based = if number < 0.0 { count + 1.0 + number } else { number };
            let is_valid =
                one_based.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&one_based);
            is_valid.then_some(one_based as u32)
        };
        let mut corners = Vec::new();
        for word in words(rest) {
            let vertex = corner(word).ok_or_else(|| StatementError::BadIndex(word.to_owned()))?;
            if vertex > self.highest.0 {
                self.highest = (vertex, line);
            }
            corners.push(vertex - 1);
        }
        Ok(corners)
    }
}

/// The first three numbers. A weight or a colour may follow them.
fn position(rest: &str) -> Result<DVec3, StatementError> {
    let mut words = words(rest);
    let mut coordinate = || {
        let word = words.next().ok_or(StatementError::TooFewCoordinates)?;
        word.parse().map_err(|_| match word.contains(',') {
            true => StatementError::DecimalComma(word.to_owned()),
            false => StatementError::NotANumber(word.to_owned()),
        })
    };
    Ok(DVec3::new(coordinate()?, coordinate()?, coordinate()?))
}
