"""Frictionless Table Schemas, in and out: https://datapackage.org/standard/table-schema/."""
