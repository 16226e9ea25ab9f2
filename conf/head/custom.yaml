# A head that one of `plugins` registers. Add its options as +head.KEY=VALUE.
name: ???
