# A backbone that one of `plugins` registers. Add its options as +backbone.KEY=VALUE.
name: ???
