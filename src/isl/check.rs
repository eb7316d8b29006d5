//! Finds what would fail if it were reached, beyond what the compiler met on its way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Action, Binary, Code, Op, Passing, Reg, Register, Site};
use super::compiler::{Compilation, Problem, Scope};
use super::error::Error;
use super::names::Function;
use super::value::{Arithmetic, Kind, Value};
use crate::lang::Severity;
use crate::text::closest;

/// Following every chain of callers in a huge script could take minutes; past this many steps,
/// a name that is declared anywhere passes.
const MOST_STEPS: usize = 20_000_000;
const MOST_SUGGESTIONS: usize = 100;

pub fn problems(compilation: &Compilation) -> Vec<Problem> {
    let mut found = compilation.notes.problems.clone();
    undefined_variables(compilation, &mut found);
    wrong_types(compilation, &mut found);
    events(compilation, &mut found);
    found.sort_by_key(|problem| problem.site);
    found.dedup_by(|a, b| a.site == b.site && a.message == b.message);
    found
}

fn name(code: &Code, reg: Reg) -> &str {
    match &code.registers[reg as usize] {
        Register::Variable(name) => name,
        _ => "",
    }
}

fn undefined_variables(Compilation { code, notes, .. }: &Compilation, found: &mut Vec<Problem>) {
    let scopes = &notes.scopes;
    let globals: FxHashSet<Reg> = scopes[0].declares.iter().copied().collect();
    let anywhere: FxHashSet<Reg> =
        scopes.iter().flat_map(|scope| &scope.declares).copied().collect();
    let (mut steps, mut reported) = (0, 0);
    for (index, scope) in scopes.iter().enumerate() {
        // Outside procedures, a global counts only from its declaration on.
        let mut uses =
            scope.uses.iter().filter(|used| index == 0 || !globals.contains(&used.0)).peekable();
        if uses.peek().is_none() {
            continue;
        }
        let callers = (steps < MOST_STEPS).then(|| Callers::of(scopes, index, &mut steps));
        let own: FxHashSet<Reg> = scope.declares.iter().copied().collect();
        let mut seen = FxHashSet::default();
        for &(reg, site, in_loop) in uses {
            let inherited = callers.as_ref().map_or(&anywhere, |callers| &callers.declare);
            if inherited.contains(&reg) || in_loop && own.contains(&reg) || !seen.insert(reg) {
                continue;
            }
            let is_unreached =
                index > 0 && callers.as_ref().is_some_and(|callers| !callers.include_event);
            let (word, mut severity) = (name(code, reg), Severity::Error);
            reported += 1;
            let mend = if own.contains(&reg) {
                " is declared only further down".into()
            } else if is_unreached && anywhere.contains(&reg) {
                severity = Severity::Warning;
                " must come from a caller, and no event calls this sub".into()
            } else if reported <= MOST_SUGGESTIONS {
                let mut visible: Vec<_> = [&own, inherited, &globals]
                    .into_iter()
                    .flatten()
                    .map(|&reg| name(code, reg))
                    .collect();
                visible.sort_unstable();
                let near = closest(word, visible).filter(|_| word.len() > 2);
                near.map_or("; declare it with `var`".into(), |near| {
                    format!("; did you mean `{near}`?")
                })
            } else {
                String::new()
            };
            found.push(Problem {
                severity,
                site,
                message: format!("Variable undefined: `{word}`{mend}"),
            });
        }
    }
}

/// All the procedures from which a chain of calls leads to one.
struct Callers {
    declare: FxHashSet<Reg>,
    include_event: bool,
}

impl Callers {
    fn of(scopes: &[Scope], index: usize, steps: &mut usize) -> Self {
        let mut callers =
            Self { declare: FxHashSet::default(), include_event: scopes[index].is_event };
        let (mut seen, mut queue) = (FxHashSet::default(), scopes[index].callers.clone());
        while let Some(next) = queue.pop() {
            let scope = &scopes[next];
            if seen.insert(next) {
                callers.declare.extend(&scope.declares);
                callers.include_event |= scope.is_event;
                queue.extend(&scope.callers);
                *steps += 1 + scope.declares.len() + scope.callers.len();
            }
        }
        callers
    }
}

/// What every declaration of a name has in common. A part is `None` where they differ.
#[derive(Clone, Copy)]
struct Known {
    kind: Option<Kind>,
    /// 0 for a plain variable.
    length: Option<i64>,
}

struct Types<'c> {
    code: &'c Code,
    known: FxHashMap<Reg, Known>,
}

impl<'c> Types<'c> {
    fn of(Compilation { code, notes, .. }: &'c Compilation) -> Self {
        let mut types = Self { code, known: FxHashMap::default() };
        for op in &code.ops {
            match *op {
                Op::Declare { name, declared } => types.add(name, Some(declared.kind), Some(0)),
                Op::Inherit { private, .. } => types.add(private, None, None),
                _ => {}
            }
        }
        for action in &code.actions {
            if let Action::Declare { name, kind, length, .. } = *action {
                let length =
                    length.map_or(Some(0), |length| types.integer(length).filter(|&n| n > 0));
                types.add(name, Some(kind), length);
            }
        }
        for binding in code.calls.iter().flat_map(|call| &call.bindings) {
            if let Passing::Copy(declared) = binding.passing {
                types.add(binding.name, Some(declared.kind), Some(0));
            }
        }
        let parameters = code.handlers.iter().flat_map(|handler| &handler.parameters);
        notes.shared.iter().chain(parameters).for_each(|&name| types.add(name, None, None));
        types
    }

    fn add(&mut self, name: Reg, kind: Option<Kind>, length: Option<i64>) {
        let known = self.known.entry(name).or_insert(Known { kind, length });
        known.kind = known.kind.filter(|&was| Some(was) == kind && was != Kind::Object);
        known.length = known.length.filter(|&was| Some(was) == length);
    }

    fn constant(&self, reg: Reg) -> Option<&'c Value> {
        if let Register::Constant(value) = &self.code.registers[reg as usize] {
            Some(value)
        } else {
            None
        }
    }

    fn integer(&self, reg: Reg) -> Option<i64> {
        self.constant(reg)?.to_integer().ok()
    }

    /// A value of the register's type, which fails in an operation only if all such values would.
    fn sample(&self, reg: Reg) -> Option<Value> {
        self.constant(reg).cloned().or_else(|| match self.known.get(&reg)?.kind? {
            Kind::Integer => Some(Value::Integer(1)),
            Kind::Amount => Some(Value::Amount(1, 0)),
            Kind::Text => Some("1".into()),
            Kind::Key | Kind::Object => None,
        })
    }

    fn kind(&self, reg: Reg) -> Option<Kind> {
        self.known.get(&reg)?.kind
    }

    fn calculation(
        &self,
        operator: Arithmetic,
        Binary { left, right, .. }: Binary,
    ) -> Option<Error> {
        let sample = |reg| self.sample(reg).unwrap_or(Value::Integer(1));
        operator.apply(&sample(left), &sample(right), 0).err()
    }

    fn index(&self, array: Reg, index: Reg) -> Option<Error> {
        let (Known { length, kind }, name) = (*self.known.get(&array)?, name(self.code, array));
        match length? {
            0 => kind
                .map(|_| Error::new("Require array for list", format!("`{name}` is not an array"))),
            length if (1..=length).contains(&self.integer(index)?) => None,
            length => Some(Error::new(
                "Array index out of range",
                format!("`{name}` has {length} elements"),
            )),
        }
    }

    fn fault(&self, op: &Op) -> Option<Error> {
        let wrong = |reg, wanted, error| {
            let detail = || format!("`{}` has another type", name(self.code, reg));
            (self.kind(reg)? != wanted).then(|| Error::new(error, detail()))
        };
        match *op {
            Op::Add(binary) => self.calculation(Arithmetic::Add, binary),
            Op::Subtract(binary) => self.calculation(Arithmetic::Subtract, binary),
            Op::Multiply(binary) => self.calculation(Arithmetic::Multiply, binary),
            Op::Divide(binary) => self.calculation(Arithmetic::Divide, binary),
            Op::Remainder(binary) => self.calculation(Arithmetic::Remainder, binary),
            Op::BitAnd(binary) => self.calculation(Arithmetic::BitAnd, binary),
            Op::BitOr(binary) => self.calculation(Arithmetic::BitOr, binary),
            Op::Get { array, index, .. } | Op::Set { array, index, .. } => self.index(array, index),
            Op::ForStart(counter) => wrong(counter.counter, Kind::Integer, "Loop variable not int"),
            Op::Function { function: Function::ToInteger, args: [amount, ..], .. } => {
                (!self.sample(amount)?.is_amount())
                    .then(|| Error::new("Expected decimal", "ToInteger takes an amount"))
            }
            Op::Act(action) => match &self.code.actions[action as usize] {
                Action::Format(joining) => wrong(joining.to.reg, Kind::Text, "Format needs string"),
                _ => None,
            },
            _ => None,
        }
    }
}

fn wrong_types(compilation: &Compilation, found: &mut Vec<Problem>) {
    let (types, code) = (Types::of(compilation), &compilation.code);
    for (op, &(site, _)) in code.ops.iter().zip(&code.sites) {
        let problem =
            |error: Error| Problem { severity: Severity::Error, site, message: error.to_string() };
        found.extend(types.fault(op).map(problem));
    }
}

fn events(Compilation { code, notes, .. }: &Compilation, found: &mut Vec<Problem>) {
    let mut warn = |site: Site, message: String| {
        found.push(Problem { severity: Severity::Warning, site, message })
    };
    let mut seen = FxHashSet::default();
    for handler in &code.handlers {
        if !seen.insert((&handler.kind, handler.id.to_lowercase())) {
            let title = &code.procedures[handler.procedure].title;
            warn(handler.site, format!("`{title}` is defined twice; the first one runs"));
        }
    }
    let is_answer = |kind: &str, id: &str| kind == "rxmsg" && id != "_timeout";
    if !seen.iter().any(|(kind, id)| is_answer(kind, id)) {
        for &site in &notes.waits {
            warn(site, "WaitForRxMsg has no `event rxmsg` to take the reply".into());
        }
    }
}
