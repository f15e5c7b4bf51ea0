using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Switching.Programs;
using StochDsl.Runtime.Solvers.Switching.Rules;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Search;

/// <summary>The few values that are worth trying for a column of a partial plan.</summary>
internal sealed class TrialValues(SwitchProblem problem, Deviations deviations)
{
    public const int Most = 6;

    private readonly DenseProgram program = problem.Program;
    private readonly double[] values = new double[Most];

    /// <summary>For each column, the either-ors of its step.</summary>
    private readonly int[][] choicesOf =
    [
        .. from column in Enumerable.Range(0, problem.Columns.Count)
           select Enumerable.Range(0, problem.Choices.Count)
               .Where(choice => problem.Choices.StepOf(choice) == problem.Columns.StepOf(column)).ToArray(),
    ];

    private readonly List<int> completed = new(problem.Choices.Count);
    private int column, count;
    private double least, most;

    /// <summary>Turns to a column, and finds the either-ors that it is the last to have a say in.</summary>
    [MethodImpl(Hot)]
    public void MoveTo(int next)
    {
        column = next;
        completed.Clear();
        foreach (int choice in choicesOf[column])
        {
            int last = -1;
            foreach (ref readonly Condition condition in problem.Choices.Of(choice))
            {
                bool isColumn = condition.Quantity < program.Columns;
                last = Math.Max(isColumn ? condition.Quantity : program.ExtentOf(condition.Quantity).End - 1, last);
            }

            if (last == column)
            {
                completed.Add(choice);
            }
        }
    }

    /// <summary>They keep the column's limits, the hard rows that it completes, and its either-ors.</summary>
    [MethodImpl(Hot)]
    public ReadOnlySpan<double> For(Vec entries)
    {
        count = 0;
        (least, most) = RangeOf(entries, withPriced: false);
        double relaxed = deviations.Relaxed[column];
        if (problem.Columns.InputOf(column) >= problem.Layout.Actuators)
        {
            // A kink costs least at its lowest, and a running sum has one value.
            Add(entries, double.IsFinite(least) ? least : relaxed);
        }
        else if (program.IsWhole[column])
        {
            (least, most) = DenseProgram.WholeWithin(least, most);
            Add(entries, least);
            Add(entries, most);
            for (int offset = -1; offset <= 2 && most - least > 1; offset++)
            {
                Add(entries, Math.Floor(relaxed) + offset);
            }
        }
        else
        {
            AddCorners(entries);
            Add(entries, relaxed);
        }

        return values.AsSpan(0, count);
    }

    /// <summary>The ends of what the limits and each comparison allow.</summary>
    [MethodImpl(Hot)]
    private void AddCorners(Vec entries)
    {
        (double unpaidLeast, double unpaidMost) = RangeOf(entries, withPriced: true);
        Add(entries, unpaidLeast);
        Add(entries, unpaidMost);
        Add(entries, least);
        Add(entries, most);
        foreach (int choice in completed)
        {
            foreach (ref readonly Condition condition in problem.Choices.Of(choice))
            {
                double effect = deviations.EffectOf(column)[condition.Quantity];
                if (effect != 0)
                {
                    Add(entries, deviations.Relaxed[column] + ((condition.Lower - entries[condition.Quantity]) / effect));
                    Add(entries, deviations.Relaxed[column] + ((condition.Upper - entries[condition.Quantity]) / effect));
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private (double Least, double Most) RangeOf(Vec entries, bool withPriced)
    {
        Domain domain = problem.Domain;
        Vec effect = deviations.EffectOf(column);
        double lower = domain.Lower[column];
        double upper = domain.Upper[column];
        foreach (int row in deviations.CompletedBy(column))
        {
            if (withPriced || double.IsInfinity(program.Prices[row]))
            {
                double first = deviations.Relaxed[column] + ((domain.Lower[row] - entries[row]) / effect[row]);
                double second = deviations.Relaxed[column] + ((domain.Upper[row] - entries[row]) / effect[row]);
                lower = Max(Min(first, second), lower);
                upper = Min(Max(first, second), upper);
            }
        }

        return (lower, upper);
    }

    [MethodImpl(Inline)]
    private void Add(Vec entries, double wanted)
    {
        double value = Min(Max(wanted, least), most);
        if (count == Most || !double.IsFinite(value) || least > most + DenseProgram.Tolerance)
        {
            return;
        }

        for (int i = 0; i < count; i++)
        {
            if (Math.Abs(values[i] - value) <= DenseProgram.Tolerance)
            {
                return;
            }
        }

        if (completed.Count == 0 || KeepsChoices(entries, value))
        {
            values[count++] = value;
        }
    }

    [MethodImpl(Hot)]
    private bool KeepsChoices(Vec entries, double value)
    {
        Vec effect = deviations.EffectOf(column);
        double move = value - deviations.Relaxed[column];
        foreach (int choice in completed)
        {
            long broken = 0;
            foreach (ref readonly Condition condition in problem.Choices.Of(choice))
            {
                double distance = condition.DistanceFrom(entries[condition.Quantity] + (move * effect[condition.Quantity]));
                broken |= distance > DenseProgram.Tolerance ? 1L << condition.Alternative : 0;
            }

            if (broken == (2L << problem.Choices.LastOf(choice)) - 1)
            {
                return false;
            }
        }

        return true;
    }
}
