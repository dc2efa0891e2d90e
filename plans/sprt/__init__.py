"""Wald's sequential probability ratio test."""
