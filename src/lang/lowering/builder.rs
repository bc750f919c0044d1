//! The graph under construction, and the files loaded into it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::measuring::Measuring;
use super::openscad::diagnostic_of;
use crate::diagnostic::{Diagnostic, Place, Severity, SourceFile, listed};
use crate::encoding::text_of;
use crate::graph::{Dimensions, Graph, NodeId, Op, ShapeFormat};
use crate::import::{ImportFormat, LoadOptions, csg, utf16_to_utf8};
use crate::kernel::Operator;
use crate::lang::editing::control_nets::NetTracer;
use crate::lang::help::hints;
use crate::lang::limits::{MAX_ERRORS, MAX_NODES, MAX_OPERANDS};
use crate::lang::source::files::{Files, display_name};
use crate::lang::value::{Outcome, refuse};
use crate::manifest::Units;
use crate::math::{Affine, Vec3};
use crate::shapes::Derivation;

pub struct Builder<'a> {
    pub graph: Graph,
    pub warnings: Vec<Diagnostic>,
    /// Those of loaded files, after the first of each, which its `load` reports, and those of
    /// shapes that were built to be measured.
    pub further_errors: Vec<Diagnostic>,
    pub measuring: Measuring<'a>,
    /// Present only while the editable parameters are collected.
    pub tracer: Option<NetTracer>,
    files: Files<'a>,
    pub units: Units,
    loaded: FxHashMap<(PathBuf, LoadOptions), Outcome<NodeId>>,
}

impl<'a> Builder<'a> {
    pub fn new(files: Files<'a>, units: Units) -> Self {
        Self {
            graph: Graph::default(),
            warnings: Vec::new(),
            further_errors: Vec::new(),
            measuring: Measuring::default(),
            tracer: None,
            files,
            units,
            loaded: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, op: Op, operands: &[NodeId], origin: &Place) -> NodeId {
        self.graph.add(op, operands, origin.clone())
    }

    /// A lone operand is its own result, unless the operator changes its dimension.
    pub fn combine(&mut self, operator: Operator, operands: &[NodeId], origin: &Place) -> NodeId {
        if let (Operator::Difference, [first, tools @ ..]) = (operator, operands) {
            self.warn_of_idle_cut(*first, tools, origin);
        }
        match operands {
            [only]
                if !matches!(
                    operator,
                    Operator::Enclose | Operator::Regularize | Operator::Boundary
                ) =>
            {
                *only
            }
            _ => self.add(Op::Boolean(operator), operands, origin),
        }
    }

    /// Warns if one of `tools` is sure to have a lower dimension than all of `shape`.
    fn warn_of_idle_cut(&mut self, shape: NodeId, tools: &[NodeId], origin: &Place) {
        let own = self.graph.dimensions(shape);
        let is_lower = |tool: &Dimensions| !tool.is_empty() && tool.most < own.least;
        let mut tools = tools.iter().map(|&tool| self.graph.dimensions(tool));
        let Some(tool) = tools.find(is_lower).filter(|_| !own.is_empty()) else {
            return;
        };
        // A cut in a loop or a template is told once.
        let is_told = |warning: &Diagnostic| warning.place.as_ref() == Some(origin);
        if self.warnings.len() >= MAX_ERRORS || self.warnings.iter().any(is_told) {
            return;
        }
        let [tool_noun, own_noun] = [tool.most, own.least]
            .map(|it| ["a point", "a wire", "a sheet", "a solid"][usize::from(it)]);
        let hint = match (tool.most, own.least) {
            (2, _) => "`extrude` makes a solid of a profile; `group` splits a solid along a sheet",
            (1, 2) => "`fill` makes a sheet of a closed wire; `group` splits a sheet along a wire",
            (1, _) => "`fill` and `extrude` make a solid of a closed wire, and `sweep` of any",
            _ => "`group` keeps a point as a vertex",
        };
        let message = format!("subtracting {tool_noun} from {own_noun} removes nothing");
        let warning = Diagnostic::warning(message).hint(hint);
        self.warnings.push(warning.at(origin.clone()));
    }

    /// Many measures may need one shape that cannot be built.
    pub fn add_errors(&mut self, errors: Vec<Diagnostic>) {
        for error in errors {
            let is_known = |it: &Diagnostic| it.place == error.place && it.hint == error.hint;
            if self.further_errors.len() <= MAX_ERRORS && !self.further_errors.iter().any(is_known)
            {
                self.further_errors.push(error);
            }
        }
    }

    pub fn is_full(&self) -> bool {
        self.graph.node_count() > MAX_NODES.get()
            || self.graph.dag().edge_count() > MAX_OPERANDS.get()
    }

    /// `path` is relative to the project's folder.
    pub fn load(&mut self, path: &Path, options: LoadOptions, origin: &Place) -> Outcome<NodeId> {
        let key = (path.to_owned(), options);
        if let Some(outcome) = self.loaded.get(&key) {
            return outcome.clone();
        }
        let outcome = self.read(path, &key.1, origin);
        self.loaded.insert(key, outcome.clone());
        outcome
    }

    /// The content of a file that is no shape. `path` is relative to the project's folder.
    pub fn bytes(&self, path: &Path) -> Outcome<Arc<[u8]>> {
        self.files.bytes(path)
    }

    /// The names of the loaded files with their shapes, sorted.
    pub fn loaded(&self) -> Vec<(String, NodeId)> {
        let sound = self
            .loaded
            .iter()
            .filter_map(|((path, _), node)| Some((display_name(path), *node.as_ref().ok()?)));
        let mut loaded: Vec<_> = sound.collect();
        loaded.sort();
        loaded
    }

    fn read(&mut self, path: &Path, options: &LoadOptions, origin: &Place) -> Outcome<NodeId> {
        let name = display_name(path);
        let format = ImportFormat::from_path(path);
        if let Some(Err(error)) = format.map(|format| options.check(format, &name)) {
            return refuse(error.message, error.help.unwrap_or_default());
        }
        match format {
            Some(ImportFormat::Shape(format)) => {
                let file = self.add(
                    Op::File {
                        format,
                        repair: options.repair,
                        bytes: utf16_to_utf8(self.files.bytes(path)?),
                        name: name.into(),
                    },
                    &[],
                    origin,
                );
                if format != ShapeFormat::ThreeMf || self.units == Units::Millimetres {
                    return Ok(file);
                }
                let scale = Affine::from_scale(Vec3::splat(1.0 / self.units.in_millimetres()));
                Ok(self.add(Op::Transform(scale), &[file], origin))
            }
            Some(ImportFormat::Drawing(format)) => {
                let bytes = self.files.bytes(path)?;
                let file = SourceFile::new(name, text_of(&bytes));
                let mut warnings = Vec::new();
                let drawing = format
                    .read(
                        &bytes,
                        options,
                        1.0 / self.units.in_millimetres(),
                        &mut warnings,
                    )
                    .map_err(|error| error.into_diagnostic(&file, Diagnostic::error))?;
                self.warnings.extend(
                    warnings
                        .into_iter()
                        .map(|error| error.into_diagnostic(&file, Diagnostic::warning)),
                );
                Ok(self.add(Op::Derive(Derivation::Drawing(drawing.into())), &[], origin))
            }
            Some(ImportFormat::Csg) => {
                let file = SourceFile::new(name, self.files.text(path)?);
                self.lower_csg(&file, path, options)
            }
            Some(ImportFormat::Scad) => self.read_scad(path, options, origin),
            None => {
                let known = || {
                    format!(
                        "the formats are {}",
                        listed(ImportFormat::ALL.map(ImportFormat::extension))
                    )
                };
                refuse(
                    format!("cannot load `{name}`: its format is unknown"),
                    hints::file(path).map_or_else(known, str::to_owned),
                )
            }
        }
    }

    fn read_scad(&mut self, path: &Path, options: &LoadOptions, origin: &Place) -> Outcome<NodeId> {
        // A missing design is reported as any other file is, and with no program.
        let files = self.files;
        files.bytes(path)?;
        let design = (files.file_source).flatten_scad(&files.root.join(path), &options.set)?;
        let (errors, warnings): (Vec<_>, Vec<_>) = (design.messages.iter())
            .map(|message| diagnostic_of(message, files, path, origin))
            .partition(|diagnostic| diagnostic.severity == Severity::Error);
        if !errors.is_empty() {
            // A warning, such as that of a missing library, often explains the error.
            return self.fail([errors, warnings].concat());
        }
        self.warnings.extend(warnings);
        let name = format!("{} (as .csg)", display_name(path));
        self.lower_csg(&SourceFile::new(name, &design.csg), path, options)
    }

    /// The files that the model names are relative to `path`.
    fn lower_csg(
        &mut self,
        file: &Arc<SourceFile>,
        path: &Path,
        options: &LoadOptions,
    ) -> Outcome<NodeId> {
        let files = self.files;
        let read = |name: &str| {
            let bytes = files.bytes(&path.with_file_name(name));
            bytes.map_err(|error| error.message)
        };
        match csg::lower(file, &read, options.repair, &mut self.graph) {
            Ok((node, warnings)) => {
                self.warnings.extend(warnings);
                Ok(node)
            }
            Err(errors) => self.fail(errors),
        }
    }

    /// `errors` is not empty.
    fn fail(&mut self, mut errors: Vec<Diagnostic>) -> Outcome<NodeId> {
        self.further_errors.extend(errors.drain(1..));
        Err(errors.remove(0).into())
    }
}
