using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// Gives the cost the whole curvature of the Lagrangian, so that a step is Newton's. One step's Hessian H is seldom convex, even at an
/// optimum. A Riccati recursion passes what it has too much or too little to the step before, which changes no plan's cost:
/// <code>
/// H + [A B]' P [A B] = [Q S'; S R],    K = -R⁻¹ S,    P ← Q + S'K,    and the step keeps (Δu - K Δx)' R (Δu - K Δx) / 2.
/// </code>
/// Only R must then be convex. Where it is not, its eigenvalues are mirrored. All is measured in spans.
/// </summary>
internal sealed class NewtonCost
{
    /// <summary>R is raised until no input answers one span of the state with more than so many of its own.</summary>
    private const double MostGain = 1000;

    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Restraints restraints;
    private readonly Spans spans;
    private readonly StageHessian stage;
    private readonly SymmetricEigen eigen;
    private readonly int[] slots;
    private readonly Table<int> places;

    /// <summary>How many of the slots are of the state.</summary>
    private readonly int states;

    /// <summary>P of each step, a state a row.</summary>
    private readonly Table<double> costsToGo;

    private readonly Table<double> gains, shifts, ofInputs;
    private readonly double[] direction, pulled, units;

    public NewtonCost(Instance instance, Restraints restraints, Spans spans, BorrowedCost cost)
    {
        this.instance = instance;
        this.restraints = restraints;
        this.spans = spans;
        layout = instance.Layout;
        stage = new StageHessian(instance, spans);
        eigen = new SymmetricEigen(layout.Inputs);
        slots = stage.Slots;
        states = slots.Length - layout.Inputs;
        places = new Table<int>(slots.Length, slots.Length);
        costsToGo = new Table<double>((layout.Horizon + 1) * states, states);
        gains = new Table<double>(layout.Horizon * layout.Inputs, layout.States);
        shifts = new Table<double>(layout.Horizon + 1, layout.States);
        ofInputs = new Table<double>(layout.Inputs, layout.Inputs);
        direction = new double[slots.Length];
        pulled = new double[states];
        units = new double[slots.Length];
        for (int i = 0; i < slots.Length; i++)
        {
            for (int j = i; j < slots.Length; j++)
            {
                places[i, j] = cost.PlaceOf(slots[i], slots[j]);
            }
        }
    }

    /// <summary>K, in the signals' own units, with a row for each step and input.</summary>
    public ReadOnlyTable<double> Gains => gains;

    /// <summary>Replaces the declared cost, which the caller has borrowed.</summary>
    /// <param name="damping">A weight on each squared move of an actuator.</param>
    /// <inheritdoc cref="StageHessian.Find"/>
    [MethodImpl(Hot)]
    public void Write(Course point, Lagrangian multipliers, double damping)
    {
        for (int i = 0; i < slots.Length; i++)
        {
            units[i] = spans[slots[i]];
        }

        Array.Clear(gains.All);
        Table<double> hessian = stage.Entries;
        for (int k = layout.Horizon; k >= 0; k--)
        {
            stage.Find(k, point, multipliers);
            instance.Values.FlattenCost(k, point[k]);
            if (k < layout.Horizon)
            {
                AddCostToGo(k, point);
                EliminateInputs(k, point, damping);
            }

            for (int i = 0; i < states; i++)
            {
                hessian[i][..states].CopyTo(costsToGo[(k * states) + i]);
            }
        }
    }

    /// <summary>P Δx at each step: what the costates of the solver's plan lack, since that part of the cost was passed on.</summary>
    public ReadOnlyTable<double> CostateShifts(Course point, Course target)
    {
        for (int k = 0; k <= layout.Horizon; k++)
        {
            for (int i = 0; i < states; i++)
            {
                pulled[i] = (target[k, slots[i]] - point[k, slots[i]]) / units[i];
            }

            for (int i = 0; i < states; i++)
            {
                shifts[k, slots[i]] = Dot(costsToGo[(k * states) + i], pulled) / units[i];
            }
        }

        return shifts;
    }

    /// <summary>With the gap d to the next state, the cost also gains the slope [A B]' P d.</summary>
    [MethodImpl(Hot)]
    private void AddCostToGo(int step, Course point)
    {
        for (int j = 0; j < slots.Length; j++)
        {
            Array.Clear(pulled);
            for (int i = 0; i < states; i++)
            {
                Vectors.Add(OnNext(j, i), costsToGo[((step + 1) * states) + i], pulled);
            }

            double slope = 0;
            for (int i = 0; i < states; i++)
            {
                slope += pulled[i] * (point[step, layout.NextState[slots[i]]] - point[step + 1, slots[i]]) / units[i];
                for (int other = 0; other < slots.Length; other++)
                {
                    stage.Entries[j, other] += pulled[i] * OnNext(other, i);
                }
            }

            instance.Values.EditLinear(step)[slots[j]] += slope / units[j];
        }
    }

    /// <summary>An entry of [A B].</summary>
    [MethodImpl(Inline)]
    private double OnNext(int place, int state) => stage.Responses[place, layout.NextState[slots[state]]] / units[state];

    [MethodImpl(Hot)]
    private void EliminateInputs(int step, Course point, double damping)
    {
        Table<double> hessian = stage.Entries;
        for (int input = 0; input < layout.Inputs; input++)
        {
            hessian[states + input, states + input] += input < layout.Actuators ? 2 * damping : 0;
            if (layout.VariableOf(step, input) < 0 || restraints.IsManual(input))
            {
                TakeOut(step, input);
            }
        }

        for (int input = 0; input < layout.Inputs; input++)
        {
            hessian[states + input][states..].CopyTo(ofInputs[input]);
        }

        eigen.Diagonalise(ofInputs);
        for (int e = 0; e < layout.Inputs; e++)
        {
            Eliminate(step, eigen.Vectors[e], ofInputs[e, e], point);
        }
    }

    /// <summary>An input in manual does not move, and one that is held moves with its last value, which is a part of the state.</summary>
    private void TakeOut(int step, int input)
    {
        Table<double> hessian = stage.Entries;
        int own = states + input;
        if (!restraints.IsManual(input))
        {
            int last = Array.IndexOf(slots, layout.PreviousInputs[input]);
            double ratio = units[last] / units[own];
            Vectors.Add(ratio, hessian[own], hessian[last]);
            for (int i = 0; i < slots.Length; i++)
            {
                hessian[i, last] += ratio * hessian[i, own];
            }

            gains[(step * layout.Inputs) + input, slots[last]] = 1;
        }

        for (int i = 0; i < slots.Length; i++)
        {
            hessian[own, i] = 0;
            hessian[i, own] = 0;
        }
    }

    /// <summary>
    /// For an eigenvector v of R with the value r, and s = S'v, the step keeps r (v'Δu + s'Δx / r)² / 2, and P loses s s' / r.
    /// </summary>
    [MethodImpl(Hot)]
    private void Eliminate(int step, ReadOnlySpan<double> vector, double value, Course point)
    {
        Table<double> hessian = stage.Entries;
        Span<double> onState = direction.AsSpan(0, states);
        onState.Clear();
        for (int input = 0; input < vector.Length; input++)
        {
            Vectors.Add(vector[input], hessian[states + input][..states], onState);
        }

        double curvature = Max(Math.Abs(value), Vectors.Norm(onState) / MostGain);
        if (!(curvature > 0))
        {
            return;
        }

        vector.CopyTo(direction.AsSpan(states));
        for (int i = 0; i < states; i++)
        {
            direction[i] /= curvature;
        }

        for (int i = 0; i < states; i++)
        {
            Vectors.Add(-curvature * direction[i], onState, hessian[i][..states]);
            for (int input = 0; input < vector.Length; input++)
            {
                gains[(step * layout.Inputs) + input, slots[i]] -= vector[input] * direction[i] * units[states + input] / units[i];
            }
        }

        AddSquare(step, curvature / 2, point);
    }

    [MethodImpl(Inline)]
    private void AddSquare(int step, double weight, Course point)
    {
        ReadOnlySpan<int> parts = instance.Parts.OfSlots;
        for (int i = 0; i < slots.Length; i++)
        {
            for (int j = i; j < slots.Length && direction[i] != 0; j++)
            {
                // Between two parts of the problem there is only the rounding of the differences.
                bool isApart = parts[slots[i]] != parts[slots[j]] && Math.Min(parts[slots[i]], parts[slots[j]]) != Partition.None;
                double product = (i == j ? 1 : 2) * weight * direction[i] * direction[j] / (units[i] * units[j]);
                instance.Values.AddProduct(step, places[i, j], isApart ? 0 : product, point[step]);
            }
        }
    }
}
