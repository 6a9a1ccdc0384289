"""The order in which every tree search takes its nodes: least bound first, each followed by a short plunge."""

from libc.limits cimport LLONG_MAX
from libc.stdlib cimport free
from libc.string cimport memmove

from pivot._core.budget cimport Limits, tick
from pivot._core.workspace cimport allocate


cdef class TreeSearch:
    """One thread's part. A subclass's `visit` closes a node or hands its children to `defer`, the nearer one last."""

    def __dealloc__(self):
        while self.height:
            self.height -= 1
            free(self.stack[self.height])
        free(self.stack)

    cdef int prepare(self, Pool pool, int tallest, int plunge) except -1:
        self.pool, self.tallest, self.plunge = pool, tallest, plunge
        self.stack = <Node**>allocate(tallest * sizeof(Node*))
        return 0

    cdef void visit(self, Node* node) noexcept nogil:
        self.pool.close(node.bound, False)

    cdef void defer(self, Node* node) noexcept nogil:
        if node != NULL and self.height == self.tallest:
            self.pool.push(node)
        elif node != NULL:
            self.stack[self.height] = node
            self.height += 1

    cdef void work(self) noexcept nogil:
        """Past the memory cap a plunge only ends with its subtree, so the pool stops growing."""
        cdef Node* node
        cdef int steps = 0, before
        cdef bint diving = True
        while True:
            if self.height == 0:
                node = self.pool.take()
                if node == NULL:
                    return
                self.defer(node)
                self.child, steps, diving = NULL, 0, True
            self.halted = self.halted or not tick(&self.budget, 1e4)
            if self.halted:
                self.pool.quota = 0
            if (steps < self.plunge or diving or self.pool.bytes > self.pool.most_bytes) and self.pool.count_node():
                self.height -= 1
                node, before = self.stack[self.height], self.height
                self.visit(node)
                free(node)
                steps, diving = steps + 1, self.height > before
            else:
                if self.pool.nodes >= self.pool.quota and not self.halted and not self.pool.finished:
                    return  # the next round goes on with this plunge
                while self.height:
                    self.height -= 1
                    self.pool.push(self.stack[self.height])
            if self.height > 1 and self.pool.hungry and not self.pool.heap.count:
                self.pool.push(self.stack[0])
                self.height -= 1
                memmove(self.stack, self.stack + 1, self.height * sizeof(Node*))
            if self.height == 0:
                self.pool.rest()

    def run(self, Limits limits not None):
        """Work until the pool's round is over. Returns the least bound of the nodes that this thread still holds."""
        if self.busy:
            raise RuntimeError("the kernel is in use by another thread")
        self.budget, self.busy, self.halted = limits.budget, True, False
        self.budget.left = LLONG_MAX
        with nogil:
            self.work()
        self.busy = False
        limits.reraise()
        return min([self.stack[k].bound for k in range(self.height)], default=None)

    def release(self):
        """Give the nodes that this thread holds back to the pool."""
        self.child = NULL
        if self.height:
            self.pool.rest()
        while self.height:
            self.height -= 1
            self.pool.push(self.stack[self.height])
