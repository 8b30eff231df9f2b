"""Prints the stresses of Kratos's UMAT law for axial strains of a confined bar: kratos_law.py LIBRARY STRAIN..."""

import sys

import KratosMultiphysics as km
import KratosMultiphysics.GeoMechanicsApplication  # noqa: F401

model = km.Model()
part = model.CreateModelPart("bar")
corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
geometry = km.Tetrahedra3D4(*(part.CreateNewNode(number, *place) for number, place in enumerate(corners, 1)))
properties = part.CreateNewProperties(1)
for name, value in {
    "UDSM_NAME": sys.argv[1],
    "IS_FORTRAN_UDSM": True,
    "UMAT_PARAMETERS": km.Vector([1.0]),
    "STATE_VARIABLES": km.Vector([0.0] * 47),
}.items():
    properties.SetValue(km.KratosGlobals.GetVariable(name), value)
law = km.KratosGlobals.GetConstitutiveLaw("SmallStrainUMAT3DLaw").Clone()
law.InitializeMaterial(properties, geometry, km.Vector(4))

options, call = km.Flags(), km.ConstitutiveLawParameters()
for flag in ("USE_ELEMENT_PROVIDED_STRAIN", "COMPUTE_STRESS", "COMPUTE_CONSTITUTIVE_TENSOR"):
    options.Set(getattr(km.ConstitutiveLaw, flag), True)
strain, stress, tangent = km.Vector([0.0] * 6), km.Vector([0.0] * 6), km.Matrix(6, 6, 0.0)
call.SetOptions(options)
call.SetStrainVector(strain)
call.SetStressVector(stress)
call.SetConstitutiveMatrix(tangent)
call.SetProcessInfo(part.ProcessInfo)
call.SetMaterialProperties(properties)
call.SetElementGeometry(geometry)
law.InitializeMaterialResponseCauchy(call)
for axial in sys.argv[2:]:
    strain[0] = float(axial)
    law.CalculateMaterialResponseCauchy(call)
    law.FinalizeMaterialResponseCauchy(call)
    print("STRESS", stress[0], flush=True)
