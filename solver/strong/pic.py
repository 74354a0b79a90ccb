"""Path inverse consistency (Freuder and Elfe 1996): a value must extend to each triangle."""

import cython
from cython.cimports.solver.engine.words import test_bit
from cython.cimports.solver.strong.subnetwork import ArcRef, first_support, has_witness, next_support
from cython.cimports.solver.strong.triangles import TriangleLevel


@cython.final
@cython.cclass
class Pic(TriangleLevel):
    @cython.cfunc
    def keeps(self, arc: ArcRef, a: cython.int) -> cython.bint:
        residues = self.residues[arc.number]
        for place in range(self.risky_count):
            corner = self.risky[place]
            # The arc from x to z sees the same triangle, so only one of the two checks it.
            if corner.xz.target < arc.target:
                continue
            b = residues[a]
            if b >= 0 and test_bit(arc.y.bits, b) and has_witness(corner, a, b):
                continue
            b = first_support(arc, a)
            while b >= 0 and not has_witness(corner, a, b):
                self.meter.spend(2)
                b = next_support(arc, a, b + 1)
            if b < 0:
                return False
            residues[a] = b
        return True
