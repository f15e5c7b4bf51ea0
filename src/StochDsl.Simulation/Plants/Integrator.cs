namespace StochDsl.Simulation.Plants;

/// <summary>
/// Integrates differential equations by extrapolating the linearly implicit Euler method, (I - hJ) Δx = h f(x), over ever more substeps.
/// That is stable however stiff they are, and its step and order follow the error.
/// </summary>
internal sealed class Integrator(int size)
{
    private const int Columns = 7;

    /// <summary>Of each step's error, as a share of the largest size that a signal has had.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>The slope at an end of a step is known less well than the state.</summary>
    private const double SlopeTolerance = 1e-7;

    /// <summary>A right side that switches without end, as dry friction does, never meets the tolerance. After so many steps it is eased, down to the loosest.</summary>
    private const int Patience = 1000, MostSteps = 200_000;
    private const double Loosest = 1e-4;

    private readonly double[] sizes = new double[size], slope = new double[size], other = new double[size], trial = new double[3 * size];
    private readonly double[,] jacobian = new double[size, size], factors = new double[size, size], table = new double[Columns, 3 * size];
    private readonly int[] order = new int[size];

    public delegate void Rates(ReadOnlySpan<double> state, Span<double> rates);

    /// <summary>Moves a state on in time. Where its equations have no solution that far, it is left as NaN.</summary>
    public void Advance(Rates rates, Span<double> state, double duration)
    {
        double step = duration;
        for (int count = 0; duration > 0; count++)
        {
            step = Math.Min(step, duration);
            if (count == MostSteps || duration - step == duration)
            {
                state.Fill(double.NaN);
                return;
            }

            Linearise(rates, state, step);
            int columns = Try(rates, state, step, Math.Min(Tolerance * Math.Pow(10, Math.Max(count - Patience, 0) / 50.0), Loosest));
            duration -= columns > 0 ? step : 0;
            step *= columns == 0 ? 0.25 : columns < Columns - 1 ? 3 : columns < Columns ? 1.5 : 1;
        }
    }

    private void Linearise(Rates rates, ReadOnlySpan<double> state, double step)
    {
        rates(state, slope);
        state.CopyTo(trial);
        for (int j = 0; j < size; j++)
        {
            sizes[j] = Math.Max(sizes[j], Math.Abs(state[j]));
            double change = 1e-8 * (sizes[j] > 0 ? sizes[j] : Math.Abs(slope[j] * step) is > 0 and double moved ? moved : 1);
            trial[j] += change;
            rates(trial.AsSpan(0, size), other);
            trial[j] = state[j];
            for (int i = 0; i < size; i++)
            {
                // The method needs no exact Jacobian, so one that does not exist may be left out.
                jacobian[i, j] = (other[i] - slope[i]) / change is double entry && double.IsFinite(entry) ? entry : 0;
            }
        }
    }

    /// <returns>The columns that the step took, or 0 where it was too long and the state is as it was.</returns>
    private int Try(Rates rates, Span<double> state, double step, double tolerance)
    {
        for (int column = 0; column < Columns; column++)
        {
            if (!Euler(rates, state, step / (column + 2), column + 2))
            {
                return 0;
            }

            bool close = column > 1;
            for (int i = 0; i < 3 * size; i++)
            {
                (double change, double last) = (trial[i], trial[i]);
                for (int m = 0; m < column; m++)
                {
                    (last, change, table[m, i]) = (change, change + ((change - table[m, i]) * (column - m + 1) / (m + 1)), change);
                }

                table[column, i] = change;
                close &= i >= size || IsSmall(change - last, i, state[i] + change, tolerance);
            }

            close = close && EndsAreAsExtrapolated(rates, state, step, column, Math.Max(tolerance, SlopeTolerance));
            for (int i = 0; close && i < size; i++)
            {
                state[i] += table[column, i];
            }

            if (close)
            {
                return column + 1;
            }
        }

        return 0;
    }

    /// <summary>A signal that has only ever been zero has no size to go by, and must not hold up the rest for ever.</summary>
    private bool IsSmall(double error, int signal, double value, double tolerance) =>
        Math.Abs(error) <= tolerance * Math.Max(sizes[signal], Math.Abs(value)) || (sizes[signal] == 0 && tolerance == Loosest && double.IsFinite(error));

    /// <summary>A switch within the first or the last substep looks like an error of the method, and would be extrapolated away. The slopes at both ends show it.</summary>
    private bool EndsAreAsExtrapolated(Rates rates, ReadOnlySpan<double> state, double step, int column, double tolerance)
    {
        Span<double> end = stackalloc double[size], error = stackalloc double[size];
        for (int i = 0; i < size; i++)
        {
            end[i] = state[i] + table[column, i];
        }

        rates(end, other);
        for (int i = 0; i < size; i++)
        {
            other[i] = step * (other[i] - table[column, size + i]);
        }

        // The factors at hand damp what a stiff signal's slope exaggerates.
        Solve(other, error);
        bool small = true;
        for (int i = 0; i < size; i++)
        {
            small &= IsSmall(error[i], i, end[i], tolerance);
        }

        for (int i = 0; i < size; i++)
        {
            other[i] = step * (slope[i] - table[column, (2 * size) + i]);
        }

        // Twice, since a stiff signal may rightly begin with a jump.
        Solve(other, error);
        Solve(error, other);
        for (int i = 0; i < size; i++)
        {
            small &= IsSmall(other[i], i, end[i], tolerance);
        }

        return small;
    }

    /// <summary>Leaves the change of the state in <see cref="trial"/>, and then the slopes of the last and the second substep.</summary>
    private bool Euler(Rates rates, ReadOnlySpan<double> state, double step, int count)
    {
        if (!Factor(step))
        {
            return false;
        }

        Span<double> point = stackalloc double[size];
        Array.Clear(trial);
        slope.CopyTo(other, 0);
        for (int k = 0; k < count; k++)
        {
            for (int i = 0; i < size; i++)
            {
                point[i] = state[i] + trial[i];
            }

            if (k > 0)
            {
                rates(point, other);
            }

            Solve(other, point);
            for (int i = 0; i < size; i++)
            {
                (trial[i], trial[size + i]) = (trial[i] + (step * point[i]), point[i]);
                trial[(2 * size) + i] = k == 1 ? point[i] : trial[(2 * size) + i];
            }
        }

        return true;
    }

    /// <summary>Factors I - hJ. A determinant that is not positive means that a growing mode has been stepped over.</summary>
    private bool Factor(double step)
    {
        for (int i = 0; i < size; i++)
        {
            order[i] = i;
            for (int j = 0; j < size; j++)
            {
                factors[i, j] = (i == j ? 1 : 0) - (step * jacobian[i, j]);
            }
        }

        double sign = 1;
        for (int j = 0; j < size; j++)
        {
            int best = j;
            for (int i = j + 1; i < size; i++)
            {
                best = Math.Abs(factors[order[i], j]) > Math.Abs(factors[order[best], j]) ? i : best;
            }

            (order[j], order[best]) = (order[best], order[j]);
            sign *= (best == j ? 1 : -1) * (factors[order[j], j] > 0 ? 1 : factors[order[j], j] < 0 ? -1 : 0);
            for (int i = j + 1; i < size; i++)
            {
                double factor = factors[order[i], j] /= factors[order[j], j];
                for (int m = j + 1; m < size && factor != 0; m++)
                {
                    factors[order[i], m] -= factor * factors[order[j], m];
                }
            }
        }

        return sign > 0;
    }

    private void Solve(ReadOnlySpan<double> right, Span<double> result)
    {
        for (int i = 0; i < size; i++)
        {
            result[i] = right[order[i]];
            for (int j = 0; j < i; j++)
            {
                result[i] -= factors[order[i], j] * result[j];
            }
        }

        for (int i = size - 1; i >= 0; i--)
        {
            for (int j = i + 1; j < size; j++)
            {
                result[i] -= factors[order[i], j] * result[j];
            }

            result[i] /= factors[order[i], i];
        }
    }
}
