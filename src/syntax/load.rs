//! Reads a file and its imports, one declaration at a time.

use std::path::{Path, PathBuf};

use super::ast::{self, Declaration, Word};
use super::decode::DecodeError;
use super::elaborate::{Declared, Elaborator, Sizes};
use super::error::{Fault, Outcome};
use super::names::{Entry, Global};
use super::parser::Parser;
use super::{Error, Goal, MAX_FILE_BYTES, Names, Place, Program, read_file};
use crate::lang::{Map, Store};

pub fn load(path: &Path, text: &str) -> Result<Program, Error> {
    if text.len() > MAX_FILE_BYTES {
        return Err(Error::new(format!("cannot read {}: {}", path.display(), DecodeError::TooLarge)));
    }
    let mut loader = Loader::default();
    loader.file(path, text)?;
    let Loader { store, goals, lemmas, names, .. } = loader;
    Ok(Program { store: store.freeze(), goals, lemmas, names })
}

#[derive(Default)]
struct Loader {
    store: Store,
    /// Its scope is that of the file being read.
    names: Names,
    sizes: Sizes,
    goals: Vec<Goal>,
    lemmas: Vec<Goal>,
    /// The files being read, the importer first.
    open: Vec<PathBuf>,
    /// The entries of each imported file, by its canonical path.
    finished: Map<PathBuf, Vec<(usize, Entry)>>,
    files_begun: usize,
}

/// The state of one file.
struct Source<'a> {
    number: usize,
    text: &'a str,
    /// The place of the last goal, and its offset.
    place: Place,
    offset: usize,
    goal_lines: Map<&'a str, u32>,
}

impl Source<'_> {
    fn error(&self, fault: Fault) -> Error {
        fault.within(&self.place.file, self.text)
    }
}

impl Loader {
    fn file(&mut self, path: &Path, text: &str) -> Result<(), Error> {
        let place = Place::start_of(&path.to_string_lossy());
        let mut source = Source { number: self.files_begun, text, place, offset: 0, goal_lines: Map::default() };
        self.files_begun += 1;
        let mut parser = Parser::new(text).map_err(|fault| source.error(fault))?;
        if parser.is_done() && self.open.is_empty() {
            return Err(Error::new(format!("{}: the file is empty: it has no declarations", path.display())));
        }
        self.open.push(path.to_owned());
        while !parser.is_done() {
            match parser.declaration().map_err(|fault| source.error(fault))? {
                Declaration::Import(target) => self.import(&source, path, target)?,
                declaration => self.declare(&mut source, &declaration).map_err(|fault| source.error(fault))?,
            }
        }
        self.open.pop();
        Ok(())
    }

    fn import(&mut self, source: &Source, importer: &Path, target: Word) -> Result<(), Error> {
        let failure = |message: String| source.error(target.span.fault(message));
        let path = importer.parent().unwrap_or(Path::new("")).join(target.text);
        let canonical = path.canonicalize().map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound => failure(format!("cannot import {}: there is no such file", path.display())),
            _ => failure(format!("cannot import {}: {error}", path.display())),
        })?;
        if !self.finished.contains_key(&canonical) {
            if let Some(first) = self.open.iter().position(|open| open.canonicalize().is_ok_and(|it| it == canonical)) {
                let cycle: Vec<_> = self.open[first..].iter().chain([&path]).map(|it| it.to_string_lossy()).collect();
                return Err(failure(format!("the imports form a cycle: {}", cycle.join(" -> "))));
            }
            if !canonical.is_file() {
                return Err(failure(format!("cannot import {}: it is not a file", path.display())));
            }
            let text = read_file(&path).map_err(|error| failure(error.to_string()))?;
            let own = std::mem::take(&mut self.names.scope);
            self.file(&path, &text)?;
            self.finished.insert(canonical.clone(), std::mem::replace(&mut self.names.scope, own).entries);
        }
        self.names.scope.import(&self.finished[&canonical]);
        Ok(())
    }

    fn elaborator<'a>(&'a mut self, name: Word) -> Elaborator<'a> {
        Elaborator::new(&self.store, &self.names, &mut self.sizes, name.span)
    }

    fn declare<'a>(&mut self, source: &mut Source<'a>, declaration: &Declaration<'a>) -> Outcome {
        let declared = match declaration {
            Declaration::Goal(goal) => return self.goal(source, goal),
            Declaration::Type(name, parameters, body) => self.elaborator(*name).alias(*name, parameters, body)?,
            Declaration::Data(name, parameters, variants) => {
                self.elaborator(*name).data(*name, parameters, variants)?
            }
            Declaration::Definition(name, function) => self.elaborator(*name).definition(*name, function)?,
            Declaration::Recursive(group) => self.elaborator(group[0].0).recursive_group(group)?,
            Declaration::Relation(name, binders, body) => {
                self.elaborator(*name).named_relation(*name, binders, body)?
            }
            Declaration::Import(_) => unreachable!("an import is read as a file"),
        };
        match declared {
            Declared::Entry(entry) => self.names.scope.add(source.number, entry),
            Declared::Definitions(definitions) => {
                for definition in definitions {
                    let global = Global::Definition(self.names.definitions.len());
                    self.names.scope.add(source.number, Entry::Global(definition.name.clone(), global));
                    self.names.definitions.push(definition);
                }
            }
        }
        Ok(())
    }

    fn goal<'a>(&mut self, source: &mut Source<'a>, goal: &ast::Goal<'a>) -> Outcome {
        let ast::Goal { name, is_lemma, expected, .. } = *goal;
        source.place.advance(&source.text[source.offset..name.span.start as usize]);
        source.offset = name.span.start as usize;
        if let Some(line) = source.goal_lines.insert(name.text, source.place.line) {
            return Err(name.span.fault(format!("there is already a goal named `{}`, on line {line}", name.text)));
        }
        let is_imported = source.number > 0;
        if is_imported && !is_lemma {
            return Ok(());
        }
        let problem = self.elaborator(name).problem(goal)?;
        let (name, place, lemmas) = (name.text.to_owned(), source.place.clone(), 0..self.lemmas.len());
        let goal = Goal { name, is_lemma, expected, place, problem, lemmas };
        if is_lemma {
            self.lemmas.push(goal.clone());
        }
        if !is_imported {
            self.goals.push(goal);
        }
        Ok(())
    }
}
