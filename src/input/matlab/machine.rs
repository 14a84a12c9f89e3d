//! Carrying out statements, in order.

use super::budget::Budget;
use super::doubt::{Doubt, Escape};
use super::evaluate::{OPERAND_WORK, Scope};
use super::functions::Function;
use super::matrix::Matrix;
use super::syntax::{Branch, Expression, Located, Statement};
use super::variables::Variables;
use super::{Evaluated, RESAVE, constants, known, operators};
use crate::input::Fault;

/// Where a statement sends the run.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Next,
    Break,
    Continue,
    Return,
}

pub struct Machine<'a> {
    pub variables: Variables<'a>,
    pub budget: Budget,
    /// A jump that may or may not have been taken, which leaves all that it would skip in doubt.
    pub escape: Option<Escape>,
}

impl<'a> Machine<'a> {
    pub fn for_file(bytes: usize) -> Self {
        Self { variables: Variables::default(), budget: Budget::for_file(bytes), escape: None }
    }

    pub fn scope(&self) -> Scope<'_, 'a> {
        Scope { variables: &self.variables, budget: &self.budget, end: None }
    }

    /// The fault of the line that is being evaluated.
    pub fn fault(&self, cause: String) -> Fault {
        Fault::at(self.budget.line(), cause)
    }

    pub fn begin(&self, line: usize) -> Result<(), Fault> {
        self.budget.move_to(line);
        self.budget.spend(OPERAND_WORK).map_err(|cause| self.fault(cause))
    }

    pub fn follow(&mut self, located: &Located<'a>) -> Result<Flow, Fault> {
        if let Some(Escape { doubt, .. }) = self.escape.clone() {
            self.perhaps_once(std::slice::from_ref(located), &doubt)?;
            return Ok(Flow::Next);
        }
        self.begin(located.line)?;
        let outcome = match &located.statement {
            Statement::If(branches) => return self.choose(branches),
            Statement::For { variable, values, body } => return self.for_loop(variable, values, body),
            Statement::While { condition, body } => return self.while_loop(located.line, condition, body),
            Statement::Break => return Ok(Flow::Break),
            Statement::Continue => return Ok(Flow::Continue),
            Statement::Return => return Ok(Flow::Return),
            Statement::Refused(fault) => return Err(fault.clone()),
            Statement::Call { name, unparsed } => return self.call(name, unparsed.as_ref()).map(|()| Flow::Next),
            Statement::Unreadable { targets, fault } => {
                let doubt = Doubt::new(fault.clone());
                return targets.iter().try_for_each(|name| self.forget(name, &doubt)).map(|()| Flow::Next);
            }
            Statement::Unfollowed { keyword, .. } => Err(format!("`{keyword}` is not supported; {RESAVE}")),
            Statement::Assign(target, value) => self.assign(target, value),
            Statement::Unpack(names, call) => self.unpack(names, call),
            Statement::DefineConstants => self.define(constants::all()),
            Statement::Clear(names) => {
                if names.is_empty() {
                    self.variables = Variables::default();
                }
                names.iter().for_each(|name| self.variables.remove(name));
                Ok(())
            }
        };
        if let Err(cause) = outcome {
            let doubt = self.doubt(cause)?;
            self.perhaps_once(std::slice::from_ref(located), &doubt)?;
        }
        Ok(Flow::Next)
    }

    fn follow_all(&mut self, body: &[Located<'a>]) -> Result<Flow, Fault> {
        for statement in body {
            match self.follow(statement)? {
                Flow::Next => {}
                jump => return Ok(jump),
            }
        }
        Ok(Flow::Next)
    }

    /// A statement that assigns nothing must print a variable, or call what is known to change none.
    pub fn call(&mut self, name: &str, unparsed: Option<&Fault>) -> Result<(), Fault> {
        self.budget.spend(16 * OPERAND_WORK).map_err(|cause| self.fault(cause))?;
        let variable = name.split('.').next().unwrap_or(name);
        let is_safe = match self.variables.get(variable) {
            Some(_) => unparsed.is_none(),
            None => known::changes_nothing(name) || Function::named(name).is_some(),
        };
        match unparsed {
            _ if is_safe => {
                self.variables.remove("ans");
                Ok(())
            }
            Some(fault) => Err(fault.clone()),
            None if name == "error" => Err(self.fault("the file stops here with a call of `error`".to_owned())),
            None => {
                Err(self.fault(format!("`{name}` is an unknown script or call, which may change the case; {RESAVE}")))
            }
        }
    }

    fn holds(&self, condition: &Expression<'a>) -> Evaluated<bool> {
        operators::is_true(&*self.scope().numbers(condition)?)
    }

    fn choose(&mut self, branches: &[Branch<'a>]) -> Result<Flow, Fault> {
        for (at, branch) in branches.iter().enumerate() {
            self.begin(branch.line)?;
            match branch.condition.as_ref().map_or(Ok(true), |condition| self.holds(condition)) {
                Ok(true) => return self.follow_all(&branch.body),
                Ok(false) => {}
                Err(cause) => {
                    let doubt = self.doubt(cause)?;
                    branches[at..].iter().try_for_each(|branch| self.perhaps_once(&branch.body, &doubt))?;
                    break;
                }
            }
        }
        Ok(Flow::Next)
    }

    /// The variable takes each column of `values` in turn.
    fn for_loop(&mut self, variable: &str, values: &Expression<'a>, body: &[Located<'a>]) -> Result<Flow, Fault> {
        let line = self.budget.line();
        let values = self.scope().numbers(values).and_then(|values| match values.shape() {
            // MATLAB and Octave disagree on whether such a loop runs.
            (0, 1..) => Err("a loop over the columns of a matrix without rows is not supported".to_owned()),
            _ => Ok(values),
        });
        let values =
            match values.and_then(|values| self.variables.set(variable, values.clone().into()).map(|()| values)) {
                Ok(values) => values,
                Err(cause) => return self.abandon_loop(Some(variable), body, &self.doubt(cause)?),
            };
        for column in 0..values.columns() {
            self.begin(line)?;
            let value = Matrix::from_fn(&self.budget, (values.rows(), 1), |row, _| values.row(row)[column]);
            let outcome = value.and_then(|value| self.variables.set(variable, value.marked(values.logical).into()));
            outcome.map_err(|cause| self.fault(cause))?;
            if let Some(flow) = self.iterate(Some(variable), body)? {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn while_loop(&mut self, line: usize, condition: &Expression<'a>, body: &[Located<'a>]) -> Result<Flow, Fault> {
        loop {
            self.begin(line)?;
            match self.holds(condition) {
                Ok(true) => {}
                Ok(false) => return Ok(Flow::Next),
                Err(cause) => return self.abandon_loop(None, body, &self.doubt(cause)?),
            }
            if let Some(flow) = self.iterate(None, body)? {
                return Ok(flow);
            }
        }
    }

    /// One pass of a loop. If it is the last, gives where the run goes after the loop.
    fn iterate(&mut self, variable: Option<&str>, body: &[Located<'a>]) -> Result<Option<Flow>, Fault> {
        self.budget.spend(4 * OPERAND_WORK).map_err(|cause| self.fault(cause))?;
        let flow = self.follow_all(body)?;
        if let Some(escape) = self.escape.take() {
            self.escape = escape.leaves_file.then(|| escape.clone());
            return self.abandon_loop(variable, body, &escape.doubt).map(Some);
        }
        Ok(match flow {
            Flow::Next | Flow::Continue => None,
            Flow::Break => Some(Flow::Next),
            Flow::Return => Some(Flow::Return),
        })
    }

    fn abandon_loop(&mut self, variable: Option<&str>, body: &[Located<'a>], doubt: &Doubt) -> Result<Flow, Fault> {
        self.perhaps_often(variable, body, doubt).map(|()| Flow::Next)
    }
}
