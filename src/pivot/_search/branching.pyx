"""Branching on complementary pairs over the dual simplex method, for the LPCC and the complete LCP search.

Literals 2i and 2i + 1 each hold one variable of pair i at its lower bound. A closed leaf is a clause with checked
multipliers. Candidates are tried by a few tentative pivots until their average gains are reliable.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free
from libc.string cimport memcpy

from pivot._core.budget cimport CUTOFF, INFEASIBLE, LIMIT, SOLVED, UNBOUNDED, Limits
from pivot._core.check cimport is_negligible
from pivot._convex.lp_answer cimport prove_bound, prove_infeasible
from pivot._convex.lp_basis cimport commit, load_state, read_state, scaled_objective, set_bounds
from pivot._convex.lp_steps cimport dual_simplex
from pivot._search.pool cimport Pool, body
from pivot._convex.simplex cimport lp_solve
from pivot._core.tableau cimport Tableau
from pivot._core.workspace cimport doubles, extent, flags, ints, new_doubles

import numpy as np

cdef enum:
    PLUNGE = 100  # nodes
    TRIAL = 6  # tentative pivots for each side of a candidate
    ALWAYS = 8  # the leading candidates are always tried
    RELIABLE = 8  # any other is tried until each side has been this often
    LOOKAHEAD = 6  # candidates in a row that bring no new best end the choice


cdef inline int* literals_of(Branch* branch) noexcept nogil:
    return <int*>(branch + 1)


cdef inline char* swap_bytes(char* store, void* live, size_t size, bint restore) noexcept nogil:
    if restore:
        memcpy(live, store, size)
    else:
        memcpy(store, live, size)
    return store + size


@cython.final
cdef class PairSearch(TreeSearch):
    """Search with this LP, which it takes over. With `first_point`, any complementary point ends the search.

    With `certify`, `leaves` collects (literals, multipliers, infeasible). `ray` is set if the objective has no bound.
    """

    def __init__(self, Pool pool not None, SimplexKernel lp not None, index not None, gains not None, bint certify,
                 bint first_point):
        cdef int k, count = extent(index, 0), total = lp.s.n + lp.s.m
        self.lp, self.s, self.pairs, self.certify, self.first_point = lp, lp.s, count // 2, certify, first_point
        self.s.exact = 1e-9
        self.prepare(pool, 2 * count + 8, PLUNGE)
        saved = np.zeros(96 * (lp.s.t.first + lp.s.t.stride), np.int8)
        reals, whole, small = np.zeros(2 * count), np.zeros(count + 2, np.int32), np.zeros(count + total, np.int8)
        self.arrays, self.leaves = (index, gains, saved, reals, whole, small), []
        self.index, self.gains = ints(index, count), doubles(gains, 2 * count + 2)
        self.upper, self.path = doubles(reals, 2 * count), ints(whole, count + 2)
        self.held, self.saved = flags(small, count + total), <char*>flags(saved, len(saved))
        self.scores, self.candidates, self.state = self.upper + count, self.path + self.pairs + 1, self.held + count
        if pool.n != lp.s.n:
            raise ValueError("the pool's points do not fit the LP")
        for k in range(count):
            self.upper[k] = self.s.ub[lp.index(self.index[k], 0)]

    cdef void hold(self, int literal) noexcept nogil:
        cdef int k = self.index[literal]
        self.path[self.depth], self.held[literal] = literal, True
        self.depth += 1
        set_bounds(self.s, k, self.s.lb[k], self.s.lb[k])

    cdef void enter(self, Node* node) noexcept nogil:
        """Give the LP this node's bounds and its parent's basis."""
        cdef Branch* branch = <Branch*>body(node)
        cdef int* literals = literals_of(branch)
        cdef int k, inherited = max(branch.depth - 1, 0)
        if node != self.child:
            for k in range(self.depth):
                self.s.ub[self.index[self.path[k]]], self.held[self.path[k]] = self.upper[self.path[k]], False
            for k in range(inherited):
                self.s.ub[self.index[literals[k]]], self.held[literals[k]] = self.s.lb[self.index[literals[k]]], True
                self.path[k] = literals[k]
            self.depth = inherited
            load_state(self.s, <signed char*>(literals + branch.depth), False, &self.budget)
        self.child = NULL
        if branch.depth:
            self.hold(literals[inherited])

    cdef void keep(self, bint restore) noexcept nogil:
        """Save, or restore, everything that tentative pivots change."""
        cdef Lp* s = self.s
        cdef Tableau* t = &s.t
        cdef char* store = swap_bytes(self.saved, t.x, 24 * (t.first + t.stride), restore)
        store = swap_bytes(store, t.variable, 4 * (t.first + s.n), restore)
        store = swap_bytes(store, t.slot, 4 * (s.m + s.n), restore)
        store = swap_bytes(store, s.d, 8 * s.n, restore)
        store = swap_bytes(store, s.d_lo, 8 * s.n, restore)
        store = swap_bytes(store, s.d_hi, 8 * s.n, restore)
        store = swap_bytes(store, t.mask, 8 * s.n, restore)
        store = swap_bytes(store, t.norms, 8 * s.m, restore)
        swap_bytes(store, &s.age, sizeof(s.age), restore)
        t.pending = 0

    cdef double distance(self, int literal) noexcept nogil:
        cdef int slot = self.s.t.slot[self.index[literal]]
        return max(self.s.t.x[slot] - self.s.t.lo[slot], 0.0) / self.s.unit

    cdef void leaf(self, Outcome outcome) noexcept nogil:
        """Close the current path by the LP's multipliers."""
        cdef int k
        if self.scouting:
            return
        if outcome != INFEASIBLE:
            self.pool.close(self.s.bound, True)
        if self.certify:
            with gil:
                literals = np.array([self.path[k] for k in range(self.depth)], np.int32)
                self.leaves.append((literals, new_doubles(self.s.duals, self.s.n + self.s.m), outcome == INFEASIBLE))

    cdef void learn(self, int literal, double gain, double distance) noexcept nogil:
        cdef int at
        if distance > 1e-7 and fabs(gain) < INFINITY:
            for at in range(2):
                at = 4 * self.pairs if at else 2 * literal
                self.gains[at] += max(gain, 0.0) / distance
                self.gains[at + 1] += 1

    cdef double probe(self, int literal) noexcept nogil:
        """The gain from a few pivots with this literal held. Infinity if that closed it as a leaf."""
        cdef Lp* s = self.s
        cdef double cutoff = self.pool.cutoff, distance = self.distance(literal), gain = -scaled_objective(s)
        self.hold(literal)
        cdef Outcome outcome = dual_simplex(s, cutoff * s.cost_scale, TRIAL, &self.budget)
        gain = (gain + scaled_objective(s)) / s.cost_scale
        if outcome != INFEASIBLE:
            self.learn(literal, gain, distance)
        if (outcome == CUTOFF and prove_bound(s, cutoff)) or (outcome == INFEASIBLE and prove_infeasible(s)):
            self.leaf(outcome)
            gain = INFINITY
        self.depth -= 1
        s.ub[self.index[literal]], self.held[literal] = self.upper[literal], False
        self.keep(True)
        return max(gain, 0.0)

    cdef int violated(self, bint along_ray) noexcept nogil:
        """List the pairs that the checked point, or its ray, keeps from being complementary. Returns their number."""
        cdef Lp* s = self.s
        cdef int i, k, literal, count = 0
        cdef double excess
        for i in range(self.pairs):
            if self.held[2 * i] or self.held[2 * i + 1]:
                continue
            for literal in range(2 * i, 2 * i + 2):
                k = self.index[literal]
                excess = s.values[k] - s.lb[k]
                if along_ray and s.ray[k] > 0:
                    continue
                if excess <= 0 or (
                    k >= s.n and self.distance(literal) < 1e-8
                    and is_negligible(&s.program, s.values, k - s.n, excess, s.lb[k])
                ):
                    break
            else:
                self.candidates[count] = i
                count += 1
        return count

    cdef int choose(self, int count, double* estimates) noexcept nogil:
        """The literal to follow first. If its partner's estimate is infinite, that side is already closed."""
        cdef double[2] gain
        cdef double* gains = self.gains
        cdef double score, best = -1, mean = gains[4 * self.pairs] / max(gains[4 * self.pairs + 1], 1.0)
        cdef double least = 1e-4 * mean + 1e-9 * self.s.unit / self.s.cost_scale
        cdef int i, j, k, top, literal, chosen = 0, misses = 0
        cdef bint kept = False
        for k in range(count):
            self.scores[k] = 1
            for literal in range(2 * self.candidates[k], 2 * self.candidates[k] + 2):
                score = gains[2 * literal] / gains[2 * literal + 1] if gains[2 * literal + 1] else mean
                self.scores[k] *= (score + least) * self.distance(literal)
        for k in range(count):
            top = k
            for j in range(k + 1, count):
                if self.scores[j] > self.scores[top]:
                    top = j
            i, self.candidates[top], self.scores[top] = self.candidates[top], self.candidates[k], self.scores[k]
            if k < ALWAYS or min(gains[4 * i + 1], gains[4 * i + 3]) < RELIABLE:
                if not kept:
                    commit(self.s)
                    self.keep(False)
                    kept = True
                for j in range(2):
                    gain[j] = self.probe(2 * i + j)
                    if gain[j] == INFINITY:
                        estimates[0], estimates[1] = 0, INFINITY
                        return 2 * i + 1 - j
            else:
                for j in range(2):
                    gain[j] = gains[4 * i + 2 * j] / gains[4 * i + 2 * j + 1] * self.distance(2 * i + j)
            score = (gain[0] + least * self.distance(2 * i)) * (gain[1] + least * self.distance(2 * i + 1))
            misses += 1
            if score > best:
                j = gain[1] + least * self.distance(2 * i + 1) < gain[0] + least * self.distance(2 * i)
                best, chosen, misses, estimates[0], estimates[1] = score, 2 * i + j, 0, gain[j], gain[1 - j]
            if misses >= LOOKAHEAD:
                break
        return chosen

    cdef void branch(self, int literal, double bound, bint measured) noexcept nogil:
        cdef Branch* branch
        cdef int _side, total = self.s.n + self.s.m
        read_state(self.s, self.state)
        for _side in range(2):
            literal ^= 1
            self.child = self.pool.new_node(bound, sizeof(Branch) + 4 * (self.depth + 1) + total)
            if self.child != NULL:
                branch = <Branch*>body(self.child)
                branch[0] = Branch(bound, self.distance(literal) if measured else 0, self.depth + 1)
                memcpy(literals_of(branch), self.path, 4 * self.depth)
                literals_of(branch)[self.depth] = literal
                memcpy(literals_of(branch) + self.depth + 1, self.state, total)
                self.defer(self.child)
        if self.height == 0 or self.stack[self.height - 1] != self.child:
            self.child = NULL

    cdef void report_ray(self) noexcept nogil:
        self.pool.finished = True
        with gil:
            self.ray = self.lp.values, self.lp.ray

    cdef void visit(self, Node* node) noexcept nogil:
        cdef Lp* s = self.s
        cdef Branch* branch = <Branch*>body(node)
        cdef double[2] estimates
        cdef double bound = node.bound, distance = branch.distance
        cdef int i, count, literal
        cdef Outcome outcome
        if bound >= self.pool.cutoff and not self.certify:
            self.child = NULL
            if not self.scouting:
                self.pool.close(bound, True)
            return
        self.enter(node)
        while True:
            outcome = lp_solve(s, self.pool.cutoff, &self.budget)
            self.lps += 1
            if outcome == SOLVED or outcome == CUTOFF:
                bound = max(bound, s.bound)
                self.learn(self.path[max(self.depth - 1, 0)], s.bound - branch.parent, distance)
            count, distance = self.violated(outcome == UNBOUNDED) if outcome == SOLVED or outcome == UNBOUNDED else 0, 0
            if outcome == SOLVED and count == 0:
                if self.first_point and s.objective < self.pool.cutoff:
                    self.pool.finished = True
                self.pool.offer(s.objective, s.values)
            if outcome == INFEASIBLE or outcome == CUTOFF or (
                outcome == SOLVED and (count == 0 or s.bound >= self.pool.cutoff)
            ):
                self.leaf(outcome)
                return
            if outcome == UNBOUNDED and count == 0:
                self.report_ray()
                return
            if outcome != SOLVED:
                break
            literal = self.choose(count, estimates)
            if estimates[1] < INFINITY:
                self.branch(literal, bound, True)
                return
            self.hold(literal)
        self.halted = self.halted or outcome == LIMIT
        if outcome == UNBOUNDED:
            literal, estimates[0] = 0, -1
            for i in range(count):
                i = 2 * self.candidates[i]
                estimates[1] = (s.ray[self.index[i]] / s.scale[self.index[i]] + 1e-6 * (self.distance(i) + 1e-6)) * (
                    s.ray[self.index[i + 1]] / s.scale[self.index[i + 1]] + 1e-6 * (self.distance(i + 1) + 1e-6))
                if estimates[1] > estimates[0]:
                    literal, estimates[0] = i + (s.ray[self.index[i]] > 0), estimates[1]
            self.branch(literal, bound, False)
            return
        for i in range(self.pairs):  # the LP was stopped or undecided, and smaller ones may fare better
            if not self.held[2 * i] and not self.held[2 * i + 1]:
                self.branch(2 * i, bound, False)
                return
        if not self.scouting:
            self.pool.close(bound, False)

    def root(self, literals=()):
        """A node, in the form that `Pool.adopt` takes, with these literals held and the current basis."""
        literals = np.asarray(literals, np.int32)
        if len(literals) and not (0 <= literals.min() and literals.max() < 2 * self.pairs):
            raise IndexError("a literal is out of range")
        if len(np.unique(literals >> 1)) < len(literals):
            raise ValueError("a pair is held twice")
        cdef Branch branch = Branch(-INFINITY, 0, len(literals))
        return -INFINITY, (<char*>&branch)[:sizeof(Branch)] + literals.tobytes() + self.lp.state.tobytes()

    def scout(self, literals, int nodes, Limits limits not None):
        """Look for an incumbent depth-first under these literals, for a few nodes. This proves nothing."""
        cdef bytes content = self.root(literals)[1]
        cdef Node* node = self.pool.new_node(-INFINITY, len(content))
        cdef int _step, floor = self.height
        cdef bint certify = self.certify
        if node == NULL:
            raise MemoryError
        memcpy(body(node), <char*>content, node.size)
        self.budget, self.child, self.scouting, self.certify = limits.budget, NULL, True, False
        self.budget.left = LLONG_MAX
        with nogil:
            self.defer(node)
            for _step in range(nodes):
                if self.height == floor or self.halted or self.pool.finished:
                    break
                self.height -= 1
                node = self.stack[self.height]
                self.visit(node)
                free(node)
            while self.height > floor:
                self.height -= 1
                free(self.stack[self.height])
        self.child, self.scouting, self.certify = NULL, False, certify
        limits.reraise()

    @property
    def pivots(self):
        return self.s.t.pivots
