using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Problem.Stages;

/// <summary>
/// How steeply the declared cost rises with a swing of an input. A weight of as much again on the swing's square halves
/// the controller's answer at that period.
/// </summary>
internal sealed class SwingCost(Layout layout, StageValues values)
{
    private readonly OpenLoop open = new(layout, values);

    /// <summary>The cost of a cosine over the horizon, for each unit of its squares.</summary>
    /// <param name="amplitude">A kink has no curvature, so it counts by its slope over this distance.</param>
    public double Of(int input, double period, double amplitude)
    {
        Array.Clear(open.Stage);
        double cost = 0;
        double squares = 0;
        for (int k = 0; k <= layout.Horizon; k++)
        {
            double value = k < layout.Horizon ? Math.Cos(2 * Math.PI * k / period) : 0;
            open.Inputs[input] = value;
            open.Define(k, [], []);
            cost += Squares(k) + (Kinks(k) / amplitude);
            squares += value * value;
            open.Advance();
        }

        return Math.Max(Magnitude.Clamp(cost / squares), 0);
    }

    private double Squares(int step)
    {
        Pattern cost = layout.Structure.Cost;
        ReadOnlySpan<double> weights = values.Quadratic[step];
        double sum = 0;
        for (int p = 0; p < weights.Length; p++)
        {
            sum += weights[p] * open.Stage[cost.RowOf[p]] * open.Stage[cost.Indices[p]];
        }

        return sum;
    }

    /// <summary>Each kink is a hidden input with a price, which two rows hold above its two slopes.</summary>
    private double Kinks(int step)
    {
        double sum = 0;
        for (int r = layout.FirstRows[step]; r < layout.FirstRows[step + 1]; r++)
        {
            ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
            ReadOnlySpan<int> slots = layout.IsOfCost(row.Bound) ? layout.Structure.Cones.Row(row.Bound) : [];
            for (int p = 0; p < slots.Length; p++)
            {
                double coefficient = values.CoefficientsOf(row)[p];
                if (slots[p] >= layout.States + layout.Actuators && slots[p] < layout.FirstDisturbance && coefficient != 0)
                {
                    sum += Math.Abs(values.Linear[step, slots[p]] / coefficient * values.Evaluate(row, open.Stage)) / 2;
                }
            }
        }

        return sum;
    }
}
