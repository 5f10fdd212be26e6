//! Sorts as `.fmu` types, and data types as declarations.
//!
//! `data` may mention only itself. So a member of a mutual family takes the earlier members as parameters, and the
//! earlier ones nest it (Bekić's construction). A `type` then names each member with those parameters filled in.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use super::theory::{DataId, Head, Sort, Theory, reachable};
use crate::syntax::peers::code::Code;
use crate::syntax::peers::names::Names;

pub struct TypeNames<'t> {
    theory: &'t Theory<'t>,
    pub taken: Names<'static>,
    pub declared: Vec<String>,
    datatypes: BTreeMap<DataId, DataNames>,
    /// How many nodes of sorts have been printed.
    pub printed: Cell<usize>,
}

struct DataNames {
    name: String,
    /// The name of its `data`, which differs if `earlier` is not empty.
    open_name: String,
    /// The members of its family that it takes as parameters.
    earlier: Vec<DataId>,
    constructors: Vec<String>,
}

/// A `data` being declared, with the names of its `earlier` parameters.
type Inside<'a> = (DataId, &'a BTreeMap<DataId, String>);

impl<'t> TypeNames<'t> {
    /// Names `roots` and the data types that they mention.
    pub fn new(theory: &'t Theory<'t>, roots: BTreeSet<DataId>) -> Self {
        let (mut taken, mut constructors) = (Names::default(), Names::default());
        let declared = theory.sorts.iter().map(|name| taken.lower(name)).collect();
        let mut datatypes = BTreeMap::new();
        for data in reachable(roots, |data| theory.datatypes[data].mentions().into_iter().collect()) {
            let datatype = &theory.datatypes[data];
            let (name, earlier) = (taken.lower(datatype.name), earlier_members(theory, data));
            let open_name = if earlier.is_empty() { name.clone() } else { taken.lower(&format!("{name}_of")) };
            let constructors = datatype.constructors.iter().map(|constructor| constructors.upper(constructor.name));
            datatypes.insert(data, DataNames { name, open_name, earlier, constructors: constructors.collect() });
        }
        TypeNames { theory, taken, declared, datatypes, printed: Cell::new(0) }
    }

    /// Type variables for the parameters of a `par`.
    pub fn parameters(&self, originals: &[&str]) -> Vec<String> {
        let mut names = self.taken.inner();
        originals.iter().map(|original| names.lower(original)).collect()
    }

    pub fn constructor(&self, data: DataId, index: usize) -> &str {
        &self.datatypes[&data].constructors[index]
    }

    /// Whether the constructors of `data` have more type parameters in `.fmu` than in TIP.
    pub fn has_extra_parameters(&self, data: DataId) -> bool {
        !self.datatypes[&data].earlier.is_empty() || !self.theory.datatypes[data].declared.is_empty()
    }

    pub fn code(&self, sort: &Sort, parameters: &[String]) -> Code {
        self.code_inside(sort, parameters, None)
    }

    fn code_inside(&self, sort: &Sort, parameters: &[String], inside: Option<Inside>) -> Code {
        self.printed.update(|count| count + 1);
        let mut arguments: Vec<Code> =
            sort.arguments.iter().map(|sort| self.code_inside(sort, parameters, inside)).collect();
        let data = match sort.head {
            Head::Int => return Code::atom("int"),
            Head::Bool => return Code::atom("bool"),
            Head::Parameter(index) => return Code::atom(&parameters[index]),
            Head::Declared(index) => return Code::atom(&self.declared[index]),
            Head::Function => {
                let result = arguments.remove(arguments.len() - 1);
                return Code::arrow_type(Code::product_type(arguments), result);
            }
            Head::Data(data) => data,
        };
        let (names, datatypes) = (&self.datatypes[&data], &self.theory.datatypes);
        arguments.extend(datatypes[data].declared.iter().map(|&index| Code::atom(&self.declared[index])));
        match inside.filter(|&(owner, _)| datatypes[owner].family == datatypes[data].family) {
            None => Code::call(&names.name, arguments),
            Some((_, earlier)) if earlier.contains_key(&data) => Code::atom(&earlier[&data]),
            Some(_) => {
                let member = |&member: &DataId| self.code_inside(&self.theory.data_sort(member), parameters, inside);
                Code::call(&names.open_name, arguments).apply(names.earlier.iter().map(member))
            }
        }
    }

    pub fn declarations(&self) -> Vec<String> {
        let mut declarations = Vec::new();
        for family in self.theory.families.iter().filter(|family| self.datatypes.contains_key(&family[0])) {
            declarations.extend(family.iter().rev().map(|&data| self.data_declaration(data)));
            declarations.extend(family.iter().filter_map(|&data| self.closing_declaration(data)));
        }
        declarations
    }

    fn data_declaration(&self, data: DataId) -> String {
        let (names, datatype) = (&self.datatypes[&data], &self.theory.datatypes[data]);
        let mut originals = datatype.parameters.clone();
        originals.extend(names.earlier.iter().map(|&member| self.theory.datatypes[member].name));
        let parameters = self.parameters(&originals);
        let earlier = names.earlier.iter().copied().zip(parameters[datatype.parameters.len()..].to_vec()).collect();
        let code = |sort: &Sort| self.code_inside(sort, &parameters, Some((data, &earlier)));
        let cases = datatype.constructors.iter().zip(&names.constructors);
        let cases = cases.map(|(constructor, name)| Code::call(name, constructor.fields.iter().map(code)));
        Code::infix("|", cases).after(&format!("data {} =", code(&self.theory.data_sort(data)).text()))
    }

    fn closing_declaration(&self, data: DataId) -> Option<String> {
        let (names, datatype) = (&self.datatypes[&data], &self.theory.datatypes[data]);
        let parameters = self.parameters(&datatype.parameters);
        let closed = |&member: &DataId| self.code(&self.theory.data_sort(member), &parameters);
        let own = parameters.iter().chain(datatype.declared.iter().map(|&index| &self.declared[index]));
        let filled = Code::call(&names.open_name, own.map(Code::atom)).apply(names.earlier.iter().map(closed));
        (!names.earlier.is_empty()).then(|| filled.after(&format!("type {} =", closed(&data).text())))
    }
}

/// The members before `data` in its family that it reaches through itself and later members.
fn earlier_members(theory: &Theory, data: DataId) -> Vec<DataId> {
    let family = &theory.families[theory.datatypes[data].family];
    let successors = |member: DataId| {
        let mentioned = theory.datatypes[member].mentions().into_iter();
        mentioned.filter(|other| member >= data && family.contains(other)).collect()
    };
    reachable([data], successors).range(..data).copied().collect()
}
