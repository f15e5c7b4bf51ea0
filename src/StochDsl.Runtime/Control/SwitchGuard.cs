using System.Runtime.CompilerServices;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Control;

/// <summary>
/// The last guard for inputs that switch. Whatever the search did, it gives whole values, keeps the dwell times and makes one comparison
/// of each either-or hold exactly. It starts from the positions nearest to the input, and changes one at a time while that helps.
/// </summary>
internal sealed class SwitchGuard(Instance instance, Restraints restraints, ActuatorLimits limits)
{
    /// <summary>Breaking an either-or counts this many times as much as breaking a sum or a rate limit.</summary>
    private const double EitherOrWeight = 1e6;

    /// <summary>A plan needs no change at all, and a stale input a few.</summary>
    private const int MostChanges = 200;

    private readonly Layout layout = instance.Layout;
    private readonly int[] whole = [.. Enumerable.Range(0, instance.Layout.Actuators).Where(instance.Layout.Switches.IsWhole)];

    /// <summary>Each either-or of step 0, with its number of comparisons.</summary>
    private readonly (int Constraint, int Alternatives)[] choices =
    [
        .. from row in limits.Rows.ToArray()
           where row.IsAlternative
           group row.Info.Alternative by row.Info.Constraint into choice
           select (choice.Key, choice.Max()),
    ];

    private readonly int[] chosen = new int[instance.Layout.Structure.Constraints.Count];
    private readonly double[] wanted = new double[instance.Layout.Actuators];

    /// <param name="state">The state slots, which hold the earlier inputs.</param>
    /// <returns>Whether the nearest positions did not serve, so that the input may be far from the one that it was given.</returns>
    [MethodImpl(Hot)]
    public bool Enforce(ReadOnlySpan<double> state, Span<double> input)
    {
        input.CopyTo(wanted);
        foreach (int i in whole)
        {
            (double least, double most) = RangeOf(i, state);
            wanted[i] = restraints.IsManual(i) ? wanted[i] : Min(Max(Math.Round(wanted[i]), least), most);
        }

        foreach ((int constraint, int alternatives) in choices)
        {
            chosen[constraint] = NearestOf(constraint, alternatives, state);
        }

        double breach = Apply(state, input);
        int changes = 0;
        for (; breach > 0 && changes < MostChanges && TryChange(state, input, breach); changes++)
        {
            breach = Apply(state, input);
        }

        if (breach > 0)
        {
            Apply(state, input);
        }

        return changes > 0;
    }

    /// <summary>A dwell time holds unless the input's own limits rule its value out.</summary>
    private (double Least, double Most) RangeOf(int input, ReadOnlySpan<double> state)
    {
        double least = instance.InputLimits.Lowest[0, input];
        double most = instance.InputLimits.Highest[0, input];
        foreach (DwellTime dwell in layout.Switches.Dwells)
        {
            if (dwell.Input == input && dwell.StepsLeft(state) > 0 && dwell.Last(state) is double last && last >= least && last <= most)
            {
                return (last, last);
            }
        }

        return (least, most);
    }

    private int NearestOf(int constraint, int alternatives, ReadOnlySpan<double> state)
    {
        (int Alternative, double Breach) nearest = (1, double.PositiveInfinity);
        for (int alternative = 1; alternative <= alternatives; alternative++)
        {
            double breach = 0;
            foreach (ref readonly BoundRow row in limits.Rows)
            {
                if (row.Info.Constraint == constraint && row.Info.Alternative == alternative)
                {
                    breach += limits.BreachOf(row, state, wanted).Share;
                }
            }

            if (breach < nearest.Breach)
            {
                nearest = (alternative, breach);
            }
        }

        return nearest.Alternative;
    }

    /// <summary>Finds the input for the present positions, and by how much it clearly misses its limits.</summary>
    [MethodImpl(Hot)]
    private double Apply(ReadOnlySpan<double> state, Span<double> input)
    {
        wanted.CopyTo(input);
        limits.Enforce(state, input, chosen);
        double breach = 0;
        foreach (ref readonly BoundRow row in limits.Rows)
        {
            bool counts = !row.IsAlternative || row.Info.Alternative == chosen[row.Info.Constraint];
            if (counts && limits.BreachOf(row, state, input) is (double share, IsClear: true))
            {
                breach += (row.IsAlternative ? EitherOrWeight : 1) * share;
            }
        }

        foreach (ref double value in input)
        {
            // This turns -0 into 0.
            value += 0.0;
        }

        return breach;
    }

    /// <summary>Makes the first change of one position that lessens the breach.</summary>
    private bool TryChange(ReadOnlySpan<double> state, Span<double> input, double breach)
    {
        foreach ((int constraint, int alternatives) in choices)
        {
            int before = chosen[constraint];
            for (chosen[constraint] = 1; chosen[constraint] <= alternatives; chosen[constraint]++)
            {
                if (chosen[constraint] != before && Apply(state, input) < breach)
                {
                    return true;
                }
            }

            chosen[constraint] = before;
        }

        foreach (int i in whole)
        {
            (double least, double most) = RangeOf(i, state);
            double before = wanted[i];
            for (int move = -1; move <= 1 && !restraints.IsManual(i); move += 2)
            {
                wanted[i] = before + move;
                if (wanted[i] >= least && wanted[i] <= most && Apply(state, input) < breach)
                {
                    return true;
                }
            }

            wanted[i] = before;
        }

        return false;
    }
}
