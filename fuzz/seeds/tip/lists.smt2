; a comment
(declare-sort Any 0)
(declare-datatype seq (par (a) ((none) (more (first a) (rest (seq a))))))
(define-fun-rec each (par (a b) (((f (=> a b)) (s (seq a))) (seq b)))
  (match s ((none (_ none b)) ((more x t) (more (@ f x) (each f t))))))
(prove (par (a) (forall ((s (seq a)) (z Any)) (=> (distinct s (_ none a)) (= (first (each (lambda ((x a)) x) s)) (first s))))))
