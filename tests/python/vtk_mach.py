"""Prints how far a case's Mach array is from the one that VTK's PLOT3D reader works out."""

import sys

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOCGNSReader import vtkCGNSReader
from vtkmodules.vtkIOParallel import vtkMultiBlockPLOT3DReader

MACH_NUMBER = 112


def machs(reader, name):
    reader.Update()
    iterator = reader.GetOutput().NewIterator()
    while not iterator.IsDoneWithTraversal():
        yield vtk_to_numpy(iterator.GetCurrentDataObject().GetPointData().GetArray(name))
        iterator.GoToNextItem()


case, grid, solution = sys.argv[1:]
ours = vtkCGNSReader()
ours.SetFileName(case)
ours.UpdateInformation()
ours.EnableAllPointArrays()
theirs = vtkMultiBlockPLOT3DReader()
theirs.SetXYZFileName(grid)
theirs.SetQFileName(solution)
theirs.BinaryFileOff()
theirs.MultiGridOn()
theirs.DoublePrecisionOn()
theirs.AddFunction(MACH_NUMBER)
pairs = zip(machs(ours, "Mach"), machs(theirs, "MachNumber"), strict=True)
print(max(np.abs(own / other - 1).max() for own, other in pairs))
