using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Bounds;

/// <summary>How each row answers a held unit step of each actuator, and how much of that answer the recording bears out.</summary>
internal sealed class RowResponses(CondensedProblem problem)
{
    /// <summary>
    /// A response that ends below this share of its peak dies out, as that of a rate does, and has its direction at the peak.
    /// </summary>
    private const double Lasting = 0.2;

    private readonly Instance instance = problem.Instance;
    private readonly Layout layout = problem.Instance.Layout;
    private readonly OpenLoop open = new(problem.Instance.Layout, problem.Instance.Values);
    private readonly Table<double> responses = new(problem.Instance.Layout.Rows.Length, problem.Instance.Layout.Actuators);
    private readonly Table<double> sure = new(problem.Instance.Layout.Rows.Length, problem.Instance.Layout.Actuators);
    private readonly bool[] likely = new bool[problem.Instance.Layout.Rows.Length];

    /// <summary>The part of a response's size that is beyond doubt and points the lasting way.</summary>
    public double Sure(int row, int input) => sure[row, input];

    /// <summary>Whether some input moves a row the lasting way by more than one standard error.</summary>
    public bool IsLikelyMoved(int row) => likely[row];

    public void Update(ReadOnlySpan<int> bounds)
    {
        for (int input = 0; input < layout.Actuators; input++)
        {
            foreach (int step in open.StepResponse(input, layout.Horizon + 1))
            {
                for (int r = layout.FirstRows[step]; r < layout.FirstRows[step + 1]; r++)
                {
                    ref readonly BoundRow row = ref layout.Rows.ItemRef(r);
                    bool matters = row.Firmness == Firmness.Output && !problem.Response.LeftOut[r];
                    responses[r, input] = matters ? instance.Values.Evaluate(row, open.Stage) : 0;
                }
            }
        }

        foreach (int bound in bounds)
        {
            // Where no step of a bound is sure, the model's word is all that there is to go by.
            if (!FindSureParts(layout.RowsOf[bound].AsSpan(), instance.Model))
            {
                FindSureParts(layout.RowsOf[bound].AsSpan(), errorsFrom: null);
            }
        }
    }

    /// <returns>Whether any part is sure.</returns>
    private bool FindSureParts(ReadOnlySpan<int> rows, LearnedModel? errorsFrom)
    {
        bool any = false;
        for (int input = 0; input < layout.Actuators; input++)
        {
            double direction = DirectionOf(rows, input);
            foreach (int r in rows)
            {
                double size = direction * responses[r, input];
                double error = errorsFrom is null ? 0 : ErrorOf(layout.Rows.ItemRef(r), input, errorsFrom);
                likely[r] = size > error || (input > 0 && likely[r]);
                sure[r, input] = Max(size - (StepResponses.Significance * error), 0);
                any |= sure[r, input] > 0;
            }
        }

        return any;
    }

    private double DirectionOf(ReadOnlySpan<int> rows, int input)
    {
        double peak = 0;
        foreach (int r in rows)
        {
            if (Math.Abs(responses[r, input]) > Math.Abs(peak))
            {
                peak = responses[r, input];
            }
        }

        double last = responses[rows[^1], input];
        double lasting = Math.Abs(last) >= Lasting * Math.Abs(peak) ? last : peak;
        return lasting < 0 ? -1 : 1;
    }

    private double ErrorOf(in BoundRow row, int input, LearnedModel model)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> coefficients = instance.Values.CoefficientsOf(row);
        double sum = 0;
        for (int p = 0; p < slots.Length; p++)
        {
            if (layout.KindOf(slots[p]) == SignalKind.Output)
            {
                Slot slot = layout.Slots[slots[p]];
                sum += Math.Abs(coefficients[p]) * model.StepError(row.Step + slot.Shift, layout.PlaceInKind[slot.Signal], input);
            }
        }

        return sum;
    }
}
