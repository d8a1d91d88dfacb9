"""Reads the TDMS files of LabVIEW and DAQmx."""
