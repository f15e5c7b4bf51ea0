using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.InteriorPoint;

/// <summary>One cone's place and its scaling: W⁻² = Weight (2 Jw w'J - J), with w = (Head, tail) and J = diag(1, -I).</summary>
internal struct SecondOrderCone
{
    public int Offset, Length;
    public double Weight, Head;

    // What one iteration keeps between its passes: det s, det z and the head of λ = Wz.
    public double SlackDet, DualDet, Lambda;
}

/// <summary>The cones {(t, v): ‖v‖ ≤ t}, with the polynomial-chaos terms of each tail along the lanes.</summary>
internal sealed unsafe class SecondOrderCones(Arena arena, int most, int mostLength)
{
    public SecondOrderCone* Each { get; } = arena.Take<SecondOrderCone>(most);

    /// <summary>The tails of the scaling points w, at the cones' offsets.</summary>
    public double* Tails { get; } = arena.Doubles(mostLength);

    public int Count { get; private set; }

    public int FirstHead { get; private set; }

    public void Resize(int cones, int firstHead, int length)
    {
        Count = cones;
        FirstHead = firstHead;
        Clear(Tails, length);
    }

    [MethodImpl(Hot)]
    public void Centre(double* s, double* z, double depth, double mu)
    {
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            (int at, int length) = (Each[i].Offset, Each[i].Length);
            double norm = Math.Sqrt(Dot(s + at, s + at, length));
            s[head] = Max(s[head], norm + depth);
            double factor = mu / ((s[head] - norm) * (s[head] + norm));
            z[head] = factor * s[head];
            Simd.Scale(z + at, -factor, s + at, length);
        }
    }

    [MethodImpl(Hot)]
    public double Scale(double* s, double* z)
    {
        double gap = 0;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            SecondOrderCone* cone = Each + i;
            nint end = cone->Offset + cone->Length;
            Lanes ss = default, zz = default, sz = default;
            for (nint j = cone->Offset; j < end; j += Width)
            {
                Lanes a = At(s + j), b = At(z + j);
                (ss, zz, sz) = (MulAdd(a, a, ss), MulAdd(b, b, zz), MulAdd(a, b, sz));
            }

            double product = (s[head] * z[head]) + Sum(sz);
            cone->SlackDet = (s[head] * s[head]) - Sum(ss);
            cone->DualDet = (z[head] * z[head]) - Sum(zz);
            gap += cone->SlackDet > 0 && cone->DualDet > 0 ? product : double.NaN;
            double det = Math.Sqrt(cone->SlackDet * cone->DualDet);
            cone->Weight = det / cone->SlackDet;
            cone->Lambda = Math.Sqrt((det + product) / 2);
        }

        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            SecondOrderCone* cone = Each + i;
            double root = Math.Sqrt(cone->Weight), onDual = 0.5 / (root * cone->Lambda), onSlack = onDual * cone->Weight;
            cone->Head = (onSlack * s[head]) + (onDual * z[head]);
            for (nint j = cone->Offset, end = j + cone->Length; j < end; j += Width)
            {
                At(Tails + j) = MulAdd(All(onSlack), At(s + j), All(-onDual) * At(z + j));
            }
        }

        return gap;
    }

    [MethodImpl(Hot)]
    public void Weigh(double* result, double* c, double sign, double* v)
    {
        double* w = Tails;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            SecondOrderCone* cone = Each + i;
            double weight = sign * cone->Weight;
            double along = 2 * weight * ((cone->Head * v[head]) - Dot(w + cone->Offset, v + cone->Offset, cone->Length));
            result[head] = c[head] + (along * cone->Head) - (weight * v[head]);
            for (nint j = cone->Offset, end = j + cone->Length; j < end; j += Width)
            {
                At(result + j) = MulAdd(All(-along), At(w + j), MulAdd(All(weight), At(v + j), At(c + j)));
            }
        }
    }

    [MethodImpl(Hot)]
    public double InverseStep(double* s, double* z, double* ds, double* dz)
    {
        double most = 0;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            SecondOrderCone* cone = Each + i;
            Lanes sDs = default, dsDs = default, zDz = default, dzDz = default;
            for (nint j = cone->Offset, end = j + cone->Length; j < end; j += Width)
            {
                Lanes a = At(ds + j), b = At(dz + j);
                (sDs, dsDs) = (MulAdd(At(s + j), a, sDs), MulAdd(a, a, dsDs));
                (zDz, dzDz) = (MulAdd(At(z + j), b, zDz), MulAdd(b, b, dzDz));
            }

            most = Max(most, LargerRoot(cone->SlackDet, (s[head] * ds[head]) - Sum(sDs), (ds[head] * ds[head]) - Sum(dsDs)));
            most = Max(most, LargerRoot(cone->DualDet, (z[head] * dz[head]) - Sum(zDz), (dz[head] * dz[head]) - Sum(dzDz)));
        }

        return most;
    }

    /// <summary>
    /// c = -z + W⁻¹(λ \ (target e - a∘b)) for a = W⁻¹ds and b = W dz. Since a + b = -λ for the predictor,
    /// the quotient is a mix of λ, a and e, whose images under W⁻¹ are at hand: z, -z - dz and Jw.
    /// </summary>
    [MethodImpl(Hot)]
    public void Correct(double* z, double* ds, double* dz, double target, double* c)
    {
        double* w = Tails;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            SecondOrderCone* cone = Each + i;
            nint end = cone->Offset + cone->Length;
            Lanes wDs = default, zDs = default, dzDs = default;
            for (nint j = cone->Offset; j < end; j += Width)
            {
                Lanes a = At(ds + j);
                (wDs, zDs, dzDs) = (MulAdd(At(w + j), a, wDs), MulAdd(At(z + j), a, zDs), MulAdd(At(dz + j), a, dzDs));
            }

            double root = Math.Sqrt(cone->Weight), lambda = cone->Lambda, det = cone->Weight * cone->SlackDet;
            double a0 = root * ((cone->Head * ds[head]) - Sum(wDs)), spread = (2 * a0) + lambda;
            double r0 = target - (dz[head] * ds[head]) - Sum(dzDs);
            double lambdaDotR = (a0 * ((lambda * lambda) - det)) + (spread * ((z[head] * ds[head]) + Sum(zDs) - (lambda * a0)));
            double u0 = ((lambda * r0) - lambdaDotR) / det, p = (a0 - u0) / lambda, q = spread / lambda;
            double onDual = p - q - 1, onPoint = root * (u0 - (p * lambda) - (q * a0));
            c[head] = (onDual * z[head]) - (q * dz[head]) + (onPoint * cone->Head);
            for (nint j = cone->Offset; j < end; j += Width)
            {
                At(c + j) = MulAdd(All(onDual), At(z + j), MulAdd(All(-q), At(dz + j), All(-onPoint) * At(w + j)));
            }
        }
    }

    /// <summary>Of a t² + 2bt + c, whose roots are real for a point inside the cone.</summary>
    [MethodImpl(Inline)]
    private static double LargerRoot(double a, double b, double c) => (Math.Sqrt(Max((b * b) - (a * c), 0)) - b) / a;
}
