"""Timings, with one thread for linear algebra, as in the product and for Dynare."""

from macrodesk.pipelines.threads import one_thread_for_this_process

one_thread_for_this_process()
