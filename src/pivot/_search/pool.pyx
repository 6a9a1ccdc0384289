"""What the threads of one tree search share: the open nodes in order of their bounds, and the incumbent."""

cimport cython
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock, PyThread_release_lock,
)
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcpy
from posix.unistd cimport usleep

from pivot._core.workspace cimport allocate, doubles, new_doubles

import numpy as np


cdef Node* pop_least(Heap* heap) noexcept nogil:
    cdef Node* top = heap.nodes[0]
    cdef Py_ssize_t child, i = 0
    heap.count -= 1
    cdef Node* last = heap.nodes[heap.count]
    while 2 * i + 1 < heap.count:
        child = 2 * i + 1
        child += child + 1 < heap.count and heap.nodes[child + 1].bound < heap.nodes[child].bound
        if not heap.nodes[child].bound < last.bound:
            break
        heap.nodes[i], i = heap.nodes[child], child
    heap.nodes[i] = last
    return top


@cython.final
cdef class Pool:
    """Points have n entries. A node is closed once its bound is within `gap` times max(`unit`, |objective|).

    `closed` is the least bound of a closed node, and `lost` that of a node that could not be decided.
    """

    def __cinit__(self, int n, double gap, double unit, double most_bytes):
        self.n, self.gap, self.unit, self.most_bytes = n, 0.9 * gap, unit, <size_t>min(most_bytes, 1e18)
        self.objective = self.cutoff = self.closed = self.lost = INFINITY
        self.best, self.lock = <double*>allocate(8 * n + 8), PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        while self.heap.count:
            self.heap.count -= 1
            free(self.heap.nodes[self.heap.count])
        free(self.heap.nodes)
        free(self.best)
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef Node* new_node(self, double bound, size_t size) noexcept nogil:
        cdef Node* node = <Node*>malloc(sizeof(Node) + size)
        if node == NULL:
            self.out_of_memory = self.finished = True
        else:
            node[0] = Node(bound, size)
        return node

    cdef bint push(self, Node* node) noexcept nogil:
        """Take the node over."""
        cdef Heap* heap = &self.heap
        cdef Node** larger
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        cdef Py_ssize_t i = heap.count
        if i == heap.room:
            larger = <Node**>realloc(heap.nodes, (2 * i + 64) * sizeof(Node*))
            if larger == NULL:
                self.out_of_memory = self.finished = True
                free(node)
                PyThread_release_lock(self.lock)
                return False
            heap.nodes, heap.room = larger, 2 * i + 64
        while i and node.bound < heap.nodes[(i - 1) // 2].bound:
            heap.nodes[i], i = heap.nodes[(i - 1) // 2], (i - 1) // 2
        heap.nodes[i], heap.count, self.bytes = node, heap.count + 1, self.bytes + node.size + 64
        PyThread_release_lock(self.lock)
        return True

    cdef Node* take(self) noexcept nogil:
        """The node of least bound, waiting for one while another thread works. Call `rest` when its subtree is left."""
        cdef Node* node = NULL
        cdef bint waiting = False, again = True
        while again:
            PyThread_acquire_lock(self.lock, WAIT_LOCK)
            self.hungry -= waiting
            again = not self.finished and self.nodes < self.quota
            if again and self.heap.count:
                node, again = pop_least(&self.heap), False
                self.bytes -= node.size + 64
                self.working += 1
            waiting = again = again and self.working > 0
            self.hungry += waiting
            PyThread_release_lock(self.lock)
            if waiting:
                usleep(30)
        return node

    cdef void rest(self) noexcept nogil:
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        self.working -= 1
        PyThread_release_lock(self.lock)

    cdef bint count_node(self) noexcept nogil:
        """Account for one more node. False when this round may not have it."""
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        cdef bint allowed = not self.finished and self.nodes < self.quota
        self.nodes += allowed
        PyThread_release_lock(self.lock)
        return allowed

    cdef void offer(self, double objective, const double* point) noexcept nogil:
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        if objective < self.objective:
            self.objective = objective
            self.cutoff = min(self.cutoff, objective - self.gap * max(self.unit, fabs(objective)))
            memcpy(self.best, point, self.n * sizeof(double))
        PyThread_release_lock(self.lock)

    cdef void close(self, double bound, bint proved) noexcept nogil:
        if bound < (self.closed if proved else self.lost):
            PyThread_acquire_lock(self.lock, WAIT_LOCK)
            if proved:
                self.closed = min(self.closed, bound)
            else:
                self.lost = min(self.lost, bound)
            PyThread_release_lock(self.lock)

    def allow(self, long long nodes):
        """Start a round of at most this many nodes."""
        self.quota = self.nodes + nodes

    def improve(self, double objective, point not None):
        """Offer a feasible point."""
        point = np.require(point, float, "CA")
        self.offer(objective, doubles(point, self.n))

    def cut_off(self, double objective):
        """Look only for points better than this, by the gap."""
        if objective < INFINITY:
            self.cutoff = min(self.cutoff, objective - self.gap * max(self.unit, fabs(objective)))

    def absorb(self, double closed, double lost, long long nodes, bint finished):
        """Count what a search elsewhere did with nodes taken from here."""
        self.closed, self.lost, self.nodes = min(self.closed, closed), min(self.lost, lost), self.nodes + nodes
        self.finished = self.finished or finished

    def export(self, Py_ssize_t count):
        """Remove up to this many nodes, least bound first, as pairs of a bound and bytes."""
        cdef Node* node
        taken = []
        while self.heap.count and len(taken) < count:
            node = pop_least(&self.heap)
            self.bytes -= node.size + 64
            taken.append((node.bound, (<char*>body(node))[:node.size]))
            free(node)
        return taken

    def adopt(self, nodes):
        """Add nodes exported by a search of the same problem."""
        cdef Node* node
        cdef bytes content
        for bound, content in nodes:
            node = self.new_node(bound, len(content))
            if node != NULL:
                memcpy(body(node), <char*>content, node.size)
            if node == NULL or not self.push(node):
                raise MemoryError("cannot store another open node")

    @property
    def open(self):
        return self.heap.count

    @property
    def point(self):
        return new_doubles(self.best, self.n) if self.objective < INFINITY else None

    @property
    def bound(self):
        """Between rounds: no point is better than this."""
        return min(self.objective, self.closed, self.lost, self.heap.nodes[0].bound if self.heap.count else INFINITY)
