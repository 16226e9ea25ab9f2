"""What every layer shares, one of each: settings, units, registry, threads, output and cache."""
