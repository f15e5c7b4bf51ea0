using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Rules;

/// <summary>The dwell times along a plan: an input that changes at a step keeps its new value over the following ones.</summary>
internal sealed class DwellRules
{
    private readonly Layout layout;
    private readonly Columns columns;
    private readonly PlanStart start;

    /// <summary>
    /// Each says that the change of a binary input at a step still holds at the end of its stay, or halfway through a long one.
    /// Rows for all lags would slow each node for little gain.
    /// </summary>
    private readonly (DwellTime Dwell, int Step, int Lag)[] rows;

    public DwellRules(PlanStart start, Columns columns)
    {
        this.start = start;
        this.columns = columns;
        layout = start.Instance.Layout;
        rows =
        [
            .. from dwell in layout.Switches.Dwells
               where layout.Switches.IsBinary(dwell.Input)
               from step in Enumerable.Range(0, layout.Horizon)
               from lag in (int[])(dwell.Steps > 4 ? [dwell.Steps / 2, dwell.Steps - 1] : [dwell.Steps - 1])
               where step + lag < layout.Horizon
               select (dwell, step, lag),
        ];
    }

    public int Rows => rows.Length;

    /// <summary>Whether changes within the plan are let off. The time that is being served at its start still counts.</summary>
    public bool AreWaived { get; set; }

    /// <summary>For a binary input u, u(k + lag) - u(k) + u(k - 1) lies between 0 and 1.</summary>
    [MethodImpl(Hot)]
    public void WriteRows(DenseProgram program, int first)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            (DwellTime dwell, int step, int lag) = rows[i];
            int quantity = first + i;
            program.Drop(quantity);
            if (!Holds(dwell) || (step == 0 && dwell.Last(start.Origin) is not (0 or 1)))
            {
                continue;
            }

            Vec row = program.Row(quantity);
            row[columns[step + lag, dwell.Input]] += 1;
            row[columns[step, dwell.Input]] -= 1;
            if (step > 0)
            {
                row[columns[step - 1, dwell.Input]] += 1;
            }

            program.Offsets[quantity] = step > 0 ? 0 : dwell.Last(start.Origin);
            program.Lower[quantity] = dwell.AppliesAt(1) ? 0 : -1;
            program.Upper[quantity] = dwell.AppliesAt(0) ? 1 : 2;
            program.FindExtent(quantity);
        }
    }

    /// <summary>Holds each input for the time that it has still to serve.</summary>
    /// <returns>False if the input's own limits cut that short.</returns>
    public bool Lock(Domain domain)
    {
        bool isServed = true;
        foreach (DwellTime dwell in layout.Switches.Dwells)
        {
            double last = dwell.Last(start.Origin);
            int end = start.Restraints.IsManual(dwell.Input) ? 0 : Math.Min(dwell.StepsLeft(start.Origin), layout.Horizon);
            int step = 0;
            while (step < end && domain.Narrow(columns[step, dwell.Input], last, last))
            {
                step++;
            }

            isServed &= step == end;
        }

        return isServed;
    }

    /// <summary>Narrows the steps around each change that the limits make sure of.</summary>
    /// <returns>False if they cannot keep a dwell time.</returns>
    [MethodImpl(Hot)]
    public bool Propagate(Domain domain)
    {
        for (int mark = -1; mark != domain.Mark;)
        {
            mark = domain.Mark;
            foreach (DwellTime dwell in layout.Switches.Dwells)
            {
                if (Holds(dwell) && !Propagate(domain, dwell))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>A column that is not fixed yet, within the first stay that some whole values cut short, or -1.</summary>
    [MethodImpl(Hot)]
    public int FindBroken(Domain domain, ReadOnlySpan<double> values)
    {
        foreach (DwellTime dwell in layout.Switches.Dwells)
        {
            double before = dwell.Last(start.Origin);
            int changed = int.MinValue / 2;
            for (int k = 0; k < layout.Horizon && Holds(dwell); k++)
            {
                double value = Math.Round(values[columns[k, dwell.Input]]);
                if (value == before)
                {
                    continue;
                }

                if (k - changed < dwell.Steps && dwell.AppliesAt(before))
                {
                    return FirstOpen(domain, dwell.Input, Math.Max(changed - 1, 0), k);
                }

                changed = k;
                before = value;
            }
        }

        return -1;
    }

    [MethodImpl(Inline)]
    private bool Holds(DwellTime dwell) => !AreWaived && !start.Restraints.IsManual(dwell.Input);

    private int FirstOpen(Domain domain, int input, int first, int last)
    {
        while (first < last && domain.IsFixed(columns[first, input]))
        {
            first++;
        }

        return columns[first, input];
    }

    [MethodImpl(Hot)]
    private bool Propagate(Domain domain, DwellTime dwell)
    {
        ReadOnlySpan<double> lower = domain.Lower, upper = domain.Upper;
        double leastBefore = dwell.Last(start.Origin);
        double mostBefore = leastBefore;
        bool IsSurelyTimed(double least, double most) => double.IsNaN(dwell.At) || (least == dwell.At && most == dwell.At);
        for (int k = 0; k < layout.Horizon; k++)
        {
            int column = columns[k, dwell.Input];
            if (lower[column] > mostBefore || upper[column] < leastBefore)
            {
                // The stay that begins here lasts, and the one that ends here has lasted.
                int end = Math.Min(k + dwell.Steps, layout.Horizon);
                if ((IsSurelyTimed(lower[column], upper[column]) && !Equalise(domain, dwell.Input, k, end))
                    || (IsSurelyTimed(leastBefore, mostBefore) && k > 0 && !EndStay(domain, dwell, k)))
                {
                    return false;
                }
            }

            leastBefore = lower[column];
            mostBefore = upper[column];
        }

        return true;
    }

    /// <summary>A stay that ends before it could have lasted within the plan must be the one that was under way at its start.</summary>
    [MethodImpl(Inline)]
    private bool EndStay(Domain domain, DwellTime dwell, int end)
    {
        double last = dwell.Last(start.Origin);
        return (end >= dwell.Steps || domain.Narrow(columns[0, dwell.Input], last, last))
            && Equalise(domain, dwell.Input, Math.Max(end - dwell.Steps, 0), end);
    }

    [MethodImpl(Hot)]
    private bool Equalise(Domain domain, int input, int first, int end)
    {
        double least = double.NegativeInfinity;
        double most = double.PositiveInfinity;
        for (int k = first; k < end; k++)
        {
            least = Max(domain.Lower[columns[k, input]], least);
            most = Min(domain.Upper[columns[k, input]], most);
        }

        for (int k = first; k < end && least <= most; k++)
        {
            domain.Narrow(columns[k, input], least, most);
        }

        return least <= most;
    }
}
