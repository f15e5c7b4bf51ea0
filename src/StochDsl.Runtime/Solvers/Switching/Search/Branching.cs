using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Switching.Nodes;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>Divides a node: an index of the domain is at most the split in one child, and at least one more in the other.</summary>
internal readonly record struct Branch(int Index, double Split, bool IsUpFirst)
{
    public static Branch None => new(-1, 0, false);
}

/// <summary>Chooses where to divide a solved node: where both children are likely to cost most.</summary>
internal sealed class Branching(SwitchProblem problem, INodeSolver solver)
{
    private readonly Domain domain = problem.Domain;
    private Branch best;
    private double bestScore, least;

    /// <param name="negligible">A penalty below this says nothing, and the distances decide.</param>
    /// <returns>None if the node's plan switches as it must.</returns>
    [MethodImpl(Hot)]
    public Branch Choose(double negligible)
    {
        best = Branch.None;
        bestScore = -1;
        least = negligible;
        ReadOnlySpan<double> values = solver.Values;
        foreach (int column in problem.Columns.Whole)
        {
            double value = values[column];
            if (!problem.CountsAsWhole(value, solver.Precision) && value > domain.Lower[column] && value < domain.Upper[column])
            {
                double split = Math.Floor(value);
                Consider(column, split, PenaltyOf(column, split - value), PenaltyOf(column, split + 1 - value));
            }
        }

        for (int choice = 0; choice < problem.Choices.Count; choice++)
        {
            if (!domain.IsFixed(problem.Choices.FirstIndex + choice))
            {
                ConsiderChoice(choice, values);
            }
        }

        return best.Index >= 0 ? best : AtBrokenDwell(values);
    }

    [MethodImpl(Inline)]
    private double PenaltyOf(int quantity, double move) => move == 0 ? 0 : solver.Penalty(quantity, move) + (least * Math.Abs(move));

    [MethodImpl(Inline)]
    private void Consider(int index, double split, double down, double up)
    {
        double score = Min(down, Magnitude.Largest) * Min(up, Magnitude.Largest);
        if (score > bestScore)
        {
            bestScore = score;
            best = new Branch(index, split, IsUpFirst: up < down);
        }
    }

    [MethodImpl(Hot)]
    private void ConsiderChoice(int choice, ReadOnlySpan<double> values)
    {
        int index = problem.Choices.FirstIndex + choice;
        (int nearest, double distance) = problem.Choices.Nearest(choice, values, domain.Lower[index], domain.Upper[index]);
        if (distance <= solver.Precision)
        {
            return;
        }

        int split = nearest < domain.Upper[index] ? nearest : nearest - 1;
        double down = LeastPenalty(choice, values, domain.Lower[index], split);
        double up = LeastPenalty(choice, values, split + 1, domain.Upper[index]);
        Consider(index, split, down, up);
    }

    /// <summary>Of the comparisons from the first to the last, each judged by its dearest condition.</summary>
    [MethodImpl(Hot)]
    private double LeastPenalty(int choice, ReadOnlySpan<double> values, double first, double last)
    {
        double lowest = double.PositiveInfinity;
        for (int alternative = (int)first; alternative <= last && alternative <= problem.Choices.LastOf(choice); alternative++)
        {
            double penalty = 0;
            foreach (ref readonly Condition condition in problem.Choices.Of(choice))
            {
                if (condition.Alternative == alternative)
                {
                    double value = values[condition.Quantity];
                    double move = Min(Max(value, condition.Lower), condition.Upper) - value;
                    penalty = Max(double.IsFinite(move) ? PenaltyOf(condition.Quantity, move) : double.PositiveInfinity, penalty);
                }
            }

            lowest = Min(penalty, lowest);
        }

        return lowest;
    }

    /// <summary>The values are whole here, so the child that keeps them comes first, and its limits then show the breach.</summary>
    private Branch AtBrokenDwell(ReadOnlySpan<double> values)
    {
        int column = problem.Dwells.FindBroken(domain, values);
        if (column < 0 || domain.IsFixed(column))
        {
            return Branch.None;
        }

        double value = Math.Round(values[column]);
        return value < domain.Upper[column] ? new Branch(column, value, IsUpFirst: false) : new Branch(column, value - 1, IsUpFirst: true);
    }
}
