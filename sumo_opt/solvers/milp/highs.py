"""A Pyomo model in HiGHS.

The matrix is handed over directly, since Pyomo's own interfaces take no partial warm start.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from sumo_opt.processes import cores, job_count
from sumo_opt.solvers.deadline import Deadline
from sumo_opt.solvers.milp.model import Setting

_Status = highspy.HighsModelStatus


class Highs:
    def __init__(self, model: Any) -> None:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self.variables = form.columns
        self.column = {id(variable): k for k, variable in enumerate(self.variables)}
        matrix, kinds = form.A.tocsc(), np.array([row.bound_type for row in form.rows])
        self.whole = np.flatnonzero([variable.is_binary() for variable in self.variables]).astype(np.int32)
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
        lp.col_lower_ = [-math.inf if variable.lb is None else variable.lb for variable in self.variables]
        lp.col_upper_ = [math.inf if variable.ub is None else variable.ub for variable in self.variables]
        lp.row_lower_, lp.row_upper_ = (
            np.where(kinds <= 0, form.rhs, -np.inf),
            np.where(kinds >= 0, form.rhs, np.inf),
        )
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self.highs = highspy.Highs()
        for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-6}.items():
            self.highs.setOptionValue(option, value)
        if job_count() < cores() / 2:  # which is what HiGHS takes by itself
            self.highs.setOptionValue("threads", job_count())
        self.highs.passModel(lp)
        self._set_integrality(highspy.HighsVarType.kInteger)

    def solve(self, start: Sequence[Setting], deadline: Deadline, nodes: int | None = None) -> float:
        """Returns the proven lower bound, which is infinite if there is no solution."""
        if start:
            self.highs.setSolution(*self._sparse(start))
        if nodes is not None:
            self.highs.setOptionValue("mip_max_nodes", nodes)
        status, info = self._run(deadline), self.highs.getInfo()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return math.inf
        if not len(self.whole):
            return float(info.objective_function_value) if status == _Status.kOptimal else -math.inf
        stopped = status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit)
        return float(info.mip_dual_bound) if stopped and info.mip_node_count >= 0 else -math.inf

    @property
    def has_solution(self) -> bool:
        return bool(
            self.highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        )

    def load(self) -> None:
        for variable, value in zip(self.variables, self.highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)

    def polish(self, costs: Iterable[Setting], deadline: Deadline) -> bool:
        """Fix the binaries, minimise `costs` and load the result. A big M times a nearly whole binary
        breaks rules by more than the checker allows, and this removes that."""
        whole = np.round(np.array(self.highs.getSolution().col_value)[self.whole])
        self.highs.changeColsBounds(len(whole), self.whole, whole, whole)
        self._set_integrality(highspy.HighsVarType.kContinuous)
        count = len(self.variables)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.zeros(count))
        self.highs.changeColsCost(*self._sparse(costs))
        self.highs.clearSolver()
        if solved := self._run(deadline) == _Status.kOptimal:
            self.load()
        return bool(solved)

    def _run(self, deadline: Deadline) -> Any:
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + deadline.remaining)
        self.highs.run()
        return self.highs.getModelStatus()

    def _set_integrality(self, kind: Any) -> None:
        self.highs.changeColsIntegrality(
            len(self.whole), self.whole, np.full(len(self.whole), int(kind), np.uint8)
        )

    def _sparse(self, settings: Iterable[Setting]) -> tuple[int, Any, Any]:
        known = {
            self.column[id(variable)]: value for variable, value in settings if id(variable) in self.column
        }
        return len(known), np.array(list(known), np.int32), np.array(list(known.values()), float)
