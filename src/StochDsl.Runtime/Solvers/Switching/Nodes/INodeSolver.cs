using StochDsl.Runtime.Solvers.Switching.Programs;

namespace StochDsl.Runtime.Solvers.Switching.Nodes;

internal enum NodeStatus
{
    /// <summary>The optimum within the node's limits was found and checked.</summary>
    Solved,

    /// <summary>No plan within them is better than the cutoff, or there is none at all.</summary>
    Closed,

    /// <summary>Nothing can be said.</summary>
    Failed,
}

/// <param name="Objective">The cost with the prices of broken limits. It is a lower bound for a node that is closed.</param>
/// <param name="Conceded">The part of it that is paid for clearly breaking limits that should hold.</param>
/// <param name="Doubt">By how much rounding may have left it above the node's optimum.</param>
internal readonly record struct NodeResult(NodeStatus Status, double Objective = double.NaN, double Conceded = 0, double Doubt = 0)
{
    public static NodeResult Infeasible => new(NodeStatus.Closed, double.PositiveInfinity);

    public static NodeResult Failed => new(NodeStatus.Failed);

    /// <summary>No plan within the node's limits is better than this.</summary>
    public double Bound => Objective - Doubt;
}

/// <summary>Solves the problem within the limits of a <see cref="Domain"/>, as if no input had to switch.</summary>
internal interface INodeSolver
{
    /// <summary>How many nodes of the budget a solve takes.</summary>
    int Weight { get; }

    /// <summary>A value that is nearer than this to a whole number, or to a comparison, counts as there.</summary>
    double Precision { get; }

    /// <summary>Of each quantity, at the node that was solved last.</summary>
    ReadOnlySpan<double> Values { get; }

    /// <summary>Of each quantity there: positive at an upper limit, and negative at a lower. Empty where they are not known.</summary>
    ReadOnlySpan<double> Multipliers { get; }

    /// <summary>Takes note that the program has changed.</summary>
    void Restart();

    NodeResult Solve(double cutoff);

    /// <summary>A cheap guess at how much the objective grows if a quantity must move by so much.</summary>
    double Penalty(int quantity, double move);
}
