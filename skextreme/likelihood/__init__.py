"""The likelihood engine: links, designs, one batched Newton solver, and intervals. Not a public interface."""
